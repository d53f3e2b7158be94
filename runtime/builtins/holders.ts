const { getBuiltinModule } = process;

const ITERABLES: Record<string, { values(): object }> = {
  'Array iterator': [],
  'Map iterator': new Map(),
  'Set iterator': new Set(),
};

/** The object behind a name such as `Math`, `Map.prototype`, `Map iterator` or `node:fs`. It is empty if a flag has removed that. */
export function holderNamed(name: string): object {
  if (name.startsWith('node:')) return getBuiltinModule(name) as object;
  const iterable = ITERABLES[name];
  return iterable
    ? Object.getPrototypeOf(iterable.values())
    : name.split('.').reduce((holder, key) => Reflect.get(holder, key) ?? {}, globalThis as object);
}
