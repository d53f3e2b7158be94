import type { Displacement } from '../../../runtime/contract/protocol.js';

/** V8 names an anonymous function after the expression that it is assigned to, which may hold our additions. */
export function originalFunctionName(name: string, { marker, spellings }: Displacement): string {
  const asCompiled = (local: string): string => spellings.find(([each]) => each === local)?.[1] ?? local;
  if (name === `${marker}default`) return 'default';
  return name
    .replace(/^(?:WeakRef\.deref|\w+Error\.cause)\./, '')
    .split('.')
    .filter((part) => part !== `${marker}value`)
    .map((part) => (part.endsWith(marker) ? asCompiled(part.slice(0, -marker.length)) : part))
    .join('.');
}
