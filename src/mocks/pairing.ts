/** Whether each item finds a partner of its own. A matcher may have to give up its first choice. */
export function canPairUp(
  wanted: unknown[],
  actual: unknown[],
  fits: (wanted: unknown, actual: unknown) => boolean,
): boolean {
  if (wanted.length !== actual.length) return false;
  const partners = new Map<number, unknown>();
  const place = (item: unknown, tried: Set<number>): boolean =>
    actual.some((candidate, index) => {
      if (tried.has(index) || !fits(item, candidate)) return false;
      tried.add(index);
      if (partners.has(index) && !place(partners.get(index), tried)) return false;
      partners.set(index, item);
      return true;
    });
  // Most collections are in the same order, where a search for each item would take quadratic time.
  const unplaced = wanted.filter((item, index) => !(fits(item, actual[index]) && partners.set(index, item)));
  return unplaced.every((item) => place(item, new Set()));
}
