// The builtins that mockhook and its libraries call, as they were when it loaded.

/** Where a builtin lives, and the real one. */
export interface ReliedOn {
  holder: object;
  key: PropertyKey;
  value: unknown;
}

const builtin = process.getBuiltinModule;
const { get } = Reflect;

/** Only those that are called, since each one costs time whenever the shield goes up. A test finds any that is missing. */
export function listReliedOn(): [holder: object, keys: PropertyKey[]][] {
  const named = (holder: object, names: string, ...symbols: symbol[]): [object, PropertyKey[]] => [
    holder,
    [...names.split(' '), ...symbols],
  ];
  const { iterator } = Symbol;
  return [
    named(
      globalThis,
      'Array Buffer Error JSON Map Math Number Object Promise Reflect RegExp Set String Symbol URL WeakMap process',
    ),
    named(Object, 'assign create defineProperties defineProperty entries freeze fromEntries getOwnPropertyDescriptor'),
    named(
      Object,
      'getOwnPropertyDescriptors getOwnPropertyNames getPrototypeOf hasOwn is isExtensible isFrozen keys setPrototypeOf values',
    ),
    named(Object.prototype, 'hasOwnProperty propertyIsEnumerable toString'),
    named(Array, 'from isArray'),
    named(
      Array.prototype,
      'at concat entries every fill filter find findIndex findLast findLastIndex flat flatMap forEach',
      iterator,
    ),
    named(
      Array.prototype,
      'includes indexOf join keys lastIndexOf map pop push reduce reverse shift slice some sort splice',
    ),
    named(Array.prototype, 'toReversed toString unshift values'),
    named(String, 'fromCharCode fromCodePoint'),
    named(
      String.prototype,
      'at charAt charCodeAt codePointAt concat endsWith includes indexOf lastIndexOf match matchAll',
    ),
    named(String.prototype, 'normalize repeat replace replaceAll search slice split startsWith substring toLowerCase'),
    named(String.prototype, 'isWellFormed toString toUpperCase trim trimEnd trimStart valueOf'),
    named(Map.prototype, 'clear delete entries forEach get has keys set values', iterator),
    named(Set.prototype, 'add clear delete entries forEach has keys values', iterator),
    named(WeakMap.prototype, 'delete get has set'),
    named(WeakSet.prototype, 'add delete has'),
    ...[[], new Map(), new Set()].map((collection) => named(Object.getPrototypeOf(collection.values()), 'next')),
    named(RegExp.prototype, 'exec test toString'),
    named(Function.prototype, 'apply bind call toString'),
    named(Promise, 'reject resolve'),
    named(Promise.prototype, 'finally then'),
    named(JSON, 'parse stringify'),
    named(
      Reflect,
      'apply construct defineProperty deleteProperty get getOwnPropertyDescriptor getPrototypeOf ownKeys set setPrototypeOf',
    ),
    named(Number, 'isInteger isNaN'),
    named(Symbol, 'for'),
    named(Math, 'ceil clz32 floor max min random trunc'),
    named(Buffer, 'alloc allocUnsafe allocUnsafeSlow byteLength concat from isEncoding'),
    named(Buffer.prototype, 'readUInt32LE subarray toString utf8Write write writeUInt32LE'),
    named(URL, 'canParse'),
    named(TextDecoder.prototype, 'decode'),
    named(process, 'cwd nextTick'),
    named(builtin('node:path'), 'dirname isAbsolute join relative resolve toNamespacedPath'),
    named(builtin('node:url'), 'fileURLToPath pathToFileURL'),
    named(
      builtin('node:fs'),
      'closeSync fstatSync openSync readFileSync readSync realpathSync statSync writeFileSync writeSync',
    ),
  ];
}

/**
 * Gives a function that calls `found` for each builtin that has been replaced. It is compiled to one comparison for
 * each, by name, since V8 runs that five to ten times as fast as a loop over keys. It branches only once for each line
 * of the list, since V8 takes far longer to optimise a function with hundreds of branches.
 */
export function compileSearch(found: (replaced: ReliedOn) => void): () => void {
  const variables = new Map<unknown, string>();
  const variableOf = (value: unknown): string =>
    variables.get(value) ?? (variables.set(value, `v${variables.size}`).get(value) as string);
  const lines = listReliedOn().map(([holder, keys]) => {
    const values = keys.map((key) => get(holder, key));
    const search = (): void => {
      for (let index = 0; index < keys.length; index++) {
        const key = keys[index] as PropertyKey;
        if (get(holder, key) !== values[index]) found({ holder, key, value: values[index] });
      }
    };
    const object = variableOf(holder);
    const comparisons = keys.map(
      (key, index) =>
        `${object}${typeof key === 'string' ? `.${key}` : `[${variableOf(key)}]`}===${variableOf(values[index])}`,
    );
    return `${comparisons.join('&')}||${variableOf(search)}();`;
  });
  const create = builtin('node:vm').compileFunction(`return (function(){${lines.join('')}})`, [...variables.values()]);
  return create(...variables.keys());
}
