// Writes the function with which the shield finds replaced builtins. As part of a bundle it comes compiled from the cache.

/**
 * A module that exports `createSearch`, whose arguments runtime/builtins/relied-on.ts gives. There is one comparison for each
 * builtin, by name, since V8 runs that five to ten times as fast as a loop over keys.
 */
export function searchCode(keysByHolder: Record<string, string[]>): string {
  const parameters = ['iterator'];
  const nextParameter = (): string => {
    parameters.push(`v${parameters.length}`);
    return parameters.at(-1) as string;
  };
  const lines = Object.values(keysByHolder).map((keys) => {
    const [holder, onDifference] = [nextParameter(), nextParameter()];
    const comparisons = keys.map(
      (key) => `${holder}${key === '@@iterator' ? '[iterator]' : `.${key}`}===${nextParameter()}`,
    );
    return `${comparisons.join('&&')}||${onDifference}();`;
  });
  return `export function createSearch(${parameters}){return function(){${lines.join('')}}}`;
}
