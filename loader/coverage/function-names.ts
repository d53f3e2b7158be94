/** V8 names an anonymous function after the expression that it is assigned to, which may hold our additions. */
export function originalFunctionName(name: string, dollars: string): string {
  if (name === `${dollars}default`) return 'default';
  return name
    .replace(/^(?:WeakRef\.deref|\w+Error\.cause)\./, '')
    .split('.')
    .filter((part) => part !== `${dollars}value`)
    .map((part) => (part.endsWith(dollars) ? part.slice(0, -dollars.length) : part))
    .join('.');
}
