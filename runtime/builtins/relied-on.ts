// The builtins that mockhook and its libraries call, as they were when it loaded.

/** Where a builtin lives, and the real one. */
export interface ReliedOn {
  holder: object;
  key: PropertyKey;
  value: unknown;
}

const builtin = process.getBuiltinModule;

/** Each object with a builtin that we use. All of its methods count, unless keys are given: each one costs time. */
export function listHolders(): [holder: object, keys?: string][] {
  const classes = { Object, Array, String, Map, Set, WeakMap, WeakSet, RegExp, Function, Promise };
  const iterators = [[].values(), new Map().values(), new Set().values(), ''.matchAll(/./g), ''[Symbol.iterator]()];
  return [
    ...[
      ...Object.values(classes).flatMap((each) => [each, each.prototype]),
      ...[JSON, Reflect, Number, Symbol, builtin('node:path')],
      ...iterators.map((iterator) => Object.getPrototypeOf(iterator)),
    ].map((holder): [object] => [holder]),
    [
      globalThis,
      `${Object.keys(classes).join(' ')} JSON Reflect Math Number Boolean Symbol Error Proxy URL Buffer process`,
    ],
    [Math, 'abs ceil floor max min random'],
    [Error, 'captureStackTrace'],
    [Buffer, 'alloc allocUnsafe byteLength concat from isBuffer isEncoding'],
    [Buffer.prototype, 'readUInt32LE subarray toString writeUInt32LE'],
    [URL, 'canParse'],
    [TextDecoder.prototype, 'decode'],
    [process, 'cwd geteuid nextTick'],
    [builtin('node:url'), 'fileURLToPath pathToFileURL'],
    [builtin('node:util'), 'inspect isDeepStrictEqual'],
    [builtin('node:fs'), 'readFileSync writeFileSync statSync openSync fstatSync readSync writeSync closeSync'],
  ];
}

/**
 * Gives a function that calls `found` for each builtin that has been replaced. It is compiled to one comparison for
 * each, by name, since V8 runs that five to ten times as fast as a loop over keys.
 */
export function compileSearch(found: (replaced: ReliedOn) => void): () => void {
  const holders = listHolders();
  const list: ReliedOn[] = [];
  const values: unknown[] = [];
  let comparisons = '';
  for (const [index, [holder, keys]] of holders.entries()) {
    for (const key of keys?.split(' ') ?? Reflect.ownKeys(holder)) {
      const value: unknown = keys ? Reflect.get(holder, key) : Reflect.getOwnPropertyDescriptor(holder, key)?.value;
      if (!keys && (typeof value !== 'function' || key === 'constructor')) continue;
      const entry = `list[${list.length}]`;
      const member = typeof key === 'string' ? JSON.stringify(key) : `${entry}.key`;
      comparisons += `h${index}[${member}]===values[${list.length}]||found(${entry});`;
      list.push({ holder, key, value });
      values.push(value);
    }
  }
  const parameters = ['list', 'values', 'found', ...holders.map((_, index) => `h${index}`)];
  const create = builtin('node:vm').compileFunction(`return (function(){${comparisons}})`, parameters);
  return create(list, values, found, ...holders.map(([holder]) => holder));
}
