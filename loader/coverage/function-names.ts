/** V8 names an anonymous function after the expression that it is assigned to, which may hold our additions. */
export function originalFunctionName(name: string, marker: string): string {
  if (name === `${marker}default`) return 'default';
  return name
    .replace(/^(?:WeakRef\.deref|\w+Error\.cause)\./, '')
    .split('.')
    .filter((part) => part !== `${marker}value`)
    .map((part) => (part.endsWith(marker) ? part.slice(0, -marker.length) : part))
    .join('.');
}
