// Reads CommonJS as a module with imports and exports, so that the rest of the rewrite serves both systems.

import type { ESTree } from 'meriyah';
import { addTo } from '../../../runtime/builtins/maps.js';
import { COMPILED_DEFAULT, DEFAULT_MEMBER } from '../../../runtime/contract/linkage.js';
import { requiredId } from '../../../runtime/contract/urls.js';
import { ASSIGNMENT, type Reference } from '../findings.js';
import { endOf, type Node, startOf } from '../syntax.js';
import { readExports } from './exports.js';
import {
  COMMONJS_NAMES,
  createRequireCall,
  findBindings,
  importOf,
  type Parts,
  type RequiredValue,
} from './requires.js';
import type { WrittenImports } from './written-imports.js';

export interface CommonJs {
  isCompiled: boolean;
  accountedCalls: Set<Node>;
  /** Uses of `exports` and `module.exports` other than to export, with their paths from that object. */
  exportReads: Reference[];
}

/** `gateway_1` from tsc, `_gateway` from babel and swc, `import_gateway` from esbuild, `gateway__default` from Rollup. */
const COMPILERS_NAME = /^(?:import_(.+?)\d*|(.+)__(?:default|namespace)|_(.+?)\d*|(.+)_\d+)$/;

export function readCommonJs(parts: Parts, writtenImports: () => WrittenImports | undefined): CommonJs {
  const { source, top, uses } = parts;
  const bindings = findBindings(parts);
  const { exporters, reexportedCalls } = readExports(parts, bindings);
  const isLookup = (use: Reference): boolean => !exporters.has(use.end);
  for (const [name, all] of uses) if (!COMMONJS_NAMES.includes(name)) uses.set(name, all.filter(isLookup));
  for (const name of [...COMMONJS_NAMES, ...bindings.keys()]) top.own.delete(name);

  const written = bindings.size > 0 ? writtenImports() : undefined;
  const isCompiled = /["']__esModule["']|\bexports\.__esModule\s*=/.test(source) || (written?.locals.size ?? 0) > 0;
  const accountedCalls = new Set([...reexportedCalls, ...[...bindings.values()].map(({ call }) => call)]);
  // Rollup writes `var os = require('os'), os__default = helper(os)`. The first leaves its name to the second.
  for (const name of bindings.keys())
    if (!uses.get(name)?.length && ['default', 'namespace'].some((end) => bindings.has(`${name}__${end}`)))
      bindings.delete(name);
  for (const [name, required] of bindings) top.imports.set(name, importOf(required, startOf(required.call)));
  for (const [name, required] of bindings) {
    top.specifiers.add(requiredId(required.specifier) as string);
    if (isCompiled && required.path.length === 0) restoreNames(parts, name, required, bindings, written);
  }

  const viaModule = (uses.get('module') ?? []).flatMap((use) =>
    use.path[0] === 'exports' ? { ...use, path: use.path.slice(1) } : [],
  );
  const exportReads = [...(uses.get('exports') ?? []), ...viaModule].filter(
    (use) => isLookup(use) && use.user !== ASSIGNMENT,
  );
  return { isCompiled, exportReads, accountedCalls };
}

/** For an ES module that makes its own `require`: what it binds from that and only reads is an import too. Gives the calls. */
export function readCreatedRequires(parts: Parts): Set<Node> {
  const { top, uses } = parts;
  const isOnlyRead = (name: string): boolean =>
    !!uses.get(name)?.every(({ write }) => !write) && !top.exports.locals.some(([, local]) => local === name);
  const bindings = [...(createRequireCall(parts) ? findBindings(parts) : [])].filter(([name]) => isOnlyRead(name));
  for (const [name, required] of bindings) {
    top.own.delete(name);
    top.imports.set(name, importOf(required, startOf(required.call)));
  }
  return new Set(bindings.map(([, { call }]) => call));
}

/** Makes `gateway_1.charge` an import called `charge`, or whatever the user called it. */
function restoreNames(
  parts: Parts,
  name: string,
  required: RequiredValue,
  bindings: Map<string, RequiredValue>,
  written: WrittenImports | undefined,
): void {
  const { top, uses } = parts;
  const locals = written?.locals.get(required.specifier);
  const stem = COMPILERS_NAME.exec(name)?.slice(1).find(Boolean);
  const isUsers = written
    ? new RegExp(`(?<![\\w$])${name.replaceAll('$', '\\$&')}(?![\\w$])`).test(written.text)
    : stem === undefined;
  // babel reads named imports from the user's namespace, if the module has one.
  const isShared =
    locals?.get(null) === name &&
    ![...bindings].some(([other, { specifier }]) => other !== name && specifier === required.specifier);
  if (locals?.get(null) === name) top.imports.set(name, { specifier: required.specifier, imported: null });
  if (isUsers && !isShared) return;

  const isFree = (local: string): boolean =>
    !top.own.has(local) && !top.imports.has(local) && !uses.get(local)?.length && isIdentifier(local);
  const byKey = new Map<string, Reference[]>();
  for (const use of uses.get(name) ?? []) if (use.path[0] !== undefined) addTo(byKey, use.path[0], use);
  const named = new Set<Reference>();
  for (const [key, all] of byKey) {
    const local = locals ? locals.get(key) : key === 'default' ? stem : key;
    const members = all.flatMap((use) => (local === undefined ? [] : (memberAsName(parts, use, local) ?? [])));
    if (local === undefined || members.length < all.length || !isFree(local)) continue;
    const imported = key === 'default' ? (required.isNamespace ? COMPILED_DEFAULT : DEFAULT_MEMBER) : key;
    top.imports.set(local, { specifier: required.specifier, imported, variable: `${name}[${JSON.stringify(key)}]` });
    uses.set(local, members);
    for (const use of all) named.add(use);
  }

  const rest = (uses.get(name) ?? []).filter((use) => !named.has(use));
  const namespace = locals?.get(null);
  uses.set(name, rest);
  if (isUsers) return;
  if (rest.length > 0 && !(namespace !== undefined && isFree(namespace))) return;
  top.imports.delete(name);
  uses.delete(name);
  if (rest.length === 0 || namespace === undefined) return;
  top.imports.set(namespace, { specifier: required.specifier, imported: null, variable: name });
  uses.set(namespace, rest);
}

/** Treats `gateway_1.charge` as a use of `name`. Undefined where `gateway_1` is the `this` of a call, or is changed. */
function memberAsName({ source }: Parts, use: Reference, name: string): Reference | undefined {
  const [member, user] = use.firstMember as [Node, Node | undefined];
  const isCalled =
    user?.type === 'TaggedTemplateExpression' || (user?.type === 'CallExpression' && user.callee === member);
  const isChanged = user === ASSIGNMENT || (user?.type === 'UnaryExpression' && user.operator === 'delete');
  if (isCalled || isChanged || !/^[\w$]+(?:\.[\w$]+|\["[^"]*"\])$/.test(source.slice(startOf(member), endOf(member))))
    return undefined;
  const node: ESTree.Identifier = { type: 'Identifier', name, start: startOf(member), end: endOf(member) };
  return { ...use, node, parent: user, path: use.path.slice(1) };
}

const isIdentifier = (name: string): boolean => /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u.test(name);
