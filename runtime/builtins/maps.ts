// Helpers for maps. They call the map's own methods, so use them inside the shield.

interface AnyMap<Key, Value> {
  has(key: Key): boolean;
  get(key: Key): Value | undefined;
  set(key: Key, value: Value): unknown;
}

/** The value that a map holds under a key. If there is none, it is made and kept. */
export function getOrMake<Key, Value>(map: AnyMap<Key, Value>, key: Key, make: (key: Key) => NoInfer<Value>): Value {
  if (!map.has(key)) map.set(key, make(key));
  return map.get(key) as Value;
}

/** Adds a value to the list that a map holds under a key. */
export function addTo<Key, Value>(lists: AnyMap<Key, Value[]>, key: Key, value: Value): void {
  if (!lists.get(key)?.push(value)) lists.set(key, [value]);
}

/** Adds a value to the set that a map holds under a key. */
export function addToSet<Key, Value>(sets: AnyMap<Key, Set<Value>>, key: Key, value: Value): void {
  if (!sets.get(key)?.add(value)) sets.set(key, new Set([value]));
}
