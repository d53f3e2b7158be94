// Finds the builtins that our code and our dependencies use, which the shield must put back while they run.
import { buildSync } from 'esbuild';
import { type ESTree, parse } from 'meriyah';
import { holderNamed } from '../runtime/builtins/holders.js';
import { DEFAULT_GLOBALS } from '../runtime/contract/linkage.js';

/** A call of `x.name()` counts for each of these that has such a method, since the text does not say what `x` is. */
const CALLED_HOLDERS = [
  ...'Object Array String Map Set WeakMap WeakSet RegExp Function Promise Buffer TextDecoder'
    .split(' ')
    .map((name) => `${name}.prototype`),
  'node:path',
  'node:url',
  'node:fs',
];

/** Node and the language call these on our behalf, so no text of ours shows them. */
const CALLED_FOR_US: Record<string, string[]> = {
  globalThis: ['process'],
  process: ['cwd', 'nextTick'],
  'Array.prototype': ['@@iterator'],
  'Map.prototype': ['@@iterator'],
  'Set.prototype': ['@@iterator'],
  'Array iterator': ['next'],
  'Map iterator': ['next'],
  'Set iterator': ['next'],
  'String.prototype': ['isWellFormed', 'toString', 'valueOf'],
  Buffer: ['isEncoding'],
  'Buffer.prototype': ['utf8Write'],
  'node:path': ['toNamespacedPath'],
  'node:fs': ['realpathSync'],
};

/** The first cannot be replaced, and the second is there to be. To read the third makes Node load a module. */
const NEVER_PUT_BACK = ['prototype', 'prepareStackTrace', 'navigator'];

/** By the name of each holder, its keys. `sources` are paths and package names. */
export function findBuiltins(sources: string[]): Record<string, string[]> {
  const found = new Map(Object.entries(CALLED_FOR_US).map(([holder, keys]) => [holder, new Set(keys)]));
  const add = (holder: string, key: string): void => {
    const value: unknown = Reflect.get(holderNamed(holder), key);
    // Node's asynchronous file functions share their names with methods of ours, such as `read`.
    const isUsed = holder === 'node:fs' ? key.endsWith('Sync') : !NEVER_PUT_BACK.includes(key);
    // We replace this one ourselves, and read a function's text with the real one.
    const isOurs = holder === 'Function.prototype' && key === 'toString';
    if (isUsed && !isOurs && (typeof value === 'function' || holder === 'globalThis'))
      found.set(holder, (found.get(holder) ?? new Set()).add(key));
  };
  const addMethod = (key: string): void => {
    for (const holder of CALLED_HOLDERS)
      if (Object.getOwnPropertyDescriptor(holderNamed(holder), key)?.value) add(holder, key);
  };
  visit(parse(bundleOf(sources), { sourceType: 'module', next: true }), (node) => {
    if (isGlobal(node)) add('globalThis', node.name);
    if (node.type === 'MemberExpression' && isGlobal(node.object) && node.property.type === 'Identifier')
      add(node.object.name, node.property.name);
    const callee: ESTree.Node | undefined = node.type === 'CallExpression' ? node.callee : undefined;
    if (callee?.type === 'MemberExpression' && callee.property.type === 'Identifier') addMethod(callee.property.name);
    for (const each of node.type === 'ObjectPattern' ? node.properties : [])
      if (each.type === 'Property' && each.key.type === 'Identifier') addMethod(each.key.name);
  });
  return Object.fromEntries([...found].map(([holder, keys]) => [holder, [...keys].sort()]));
}

/** All variables are renamed, so that a name such as `Map` can only be the global. */
function bundleOf(sources: string[]): string {
  const contents = sources.map((source, index) => `export * as all${index} from ${JSON.stringify(source)};`).join('');
  const { outputFiles } = buildSync({
    stdin: { contents, resolveDir: '.' },
    bundle: true,
    platform: 'node',
    format: 'esm',
    minifyIdentifiers: true,
    external: ['@jest/globals'],
    write: false,
  });
  return outputFiles[0]?.text ?? '';
}

/** The clock and its kin are left out: a matcher's predicate runs inside the shield, and must see the test's fake. */
function isGlobal(node: ESTree.Node): node is ESTree.Identifier {
  if (node.type !== 'Identifier' || /^global/.test(node.name) || DEFAULT_GLOBALS.includes(node.name)) return false;
  const value: unknown = Object.hasOwn(globalThis, node.name) && Reflect.get(globalThis, node.name);
  return value === Object(value);
}

function visit(node: ESTree.Node, visitor: (node: ESTree.Node) => void): void {
  visitor(node);
  for (const [role, children] of Object.entries(node)) {
    const isName = (role === 'property' || role === 'key') && !Reflect.get(node, 'computed');
    for (const child of isName ? [] : [children].flat()) if (child?.type) visit(child, visitor);
  }
}
