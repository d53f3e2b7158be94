// The errors for a name that cannot be found or patched, each with its remedy.

import { isObject } from '../../runtime/builtins/index.js';
import type { MockhookError } from '../../runtime/contract/errors.js';
import { noSuchName, notPatchable } from '../../runtime/contract/errors.js';
import { DEFAULT_GLOBALS } from '../../runtime/contract/linkage.js';
import type { ModuleFacts } from '../../runtime/contract/protocol.js';
import { isTestTool, isTypeScriptUrl } from '../../runtime/contract/urls.js';
import type { Path } from '../../runtime/layers/index.js';
import type { Module } from '../../runtime/modules/index.js';
import { exportsOf, realOfExport } from '../../runtime/modules/index.js';
import { mentions, textOf } from '../support/module-text.js';
import { nearestName, showKey, showModule, showSkip, suggestName } from '../support/wording.js';

/** The names that a compiler adds, which a user would not know. */
const COMPILERS_OWN = /^__|^_(?:default|export|export_star|getRequireWildcardCache|interop\w+)$/;

const usersNames = (names: Iterable<string>): string[] => [...names].filter((each) => !COMPILERS_OWN.test(each));

export function testToolError(specifier: string): MockhookError {
  return notPatchable(
    `Imports of ${specifier} are never patched, so that no patch can break a test's own checks. ` +
      'Wrap the call in a function of your own, and patch that.',
  );
}

/** For a name that a rewritten module does not have. */
export function unknownName(module: Module, path: Path): MockhookError {
  const [name = ''] = path;
  const facts = module.facts as ModuleFacts;
  const idleFrom = facts.idleImports.find(([local]) => local === name)?.[1];
  if (idleFrom !== undefined && isTestTool(idleFrom)) return testToolError(idleFrom);
  if (idleFrom !== undefined) {
    return noSuchName(
      `${showModule(module)} imports '${name}' but never uses it, so a patch there would change nothing. ` +
        `Patch the module that uses it, or '${idleFrom}' for everyone.`,
    );
  }
  return noSuchName(`${showModule(module)} has no name '${name}'. ${hintFor(module, facts, path)}`);
}

function hintFor(module: Module, { names }: ModuleFacts, path: Path): string {
  const [name = ''] = path;
  const renamed = names.find((each) => each.kind === 'import' && each.imported === name && name !== 'default');
  if (renamed) return `It imports that as '${renamed.name}', so patch '${renamed.name}'.`;
  const holder = names.find((each) => each.reads?.some(({ path }) => path?.[0] === name));
  if (holder) return `Did you mean '${holder.name}.${name}'?`;
  const all = new Set([...names.map((each) => each.name), ...exportsOf(module).names()]);
  const known = usersNames(all);
  if (name === 'globalThis') return "Name the global itself, such as 'fetch'. That covers globalThis.fetch too.";
  if (!(name in globalThis) || name in Object.prototype) {
    const dropped = isTypeScriptUrl(module.url) && nearestName(name, known) === undefined;
    return suggestName(name, known) + (dropped ? ' A compiler drops an import that is unused, or only a type.' : '');
  }
  const unread = DEFAULT_GLOBALS.includes(name)
    ? 'It does not read that global.'
    : `If it reads the global ${name}, list that under "mockhook.globals" in package.json.`;
  return `${unread} To patch it for everyone, write patch(${path.slice(0, -1).join('.') || 'globalThis'}, '${path.at(-1)}').`;
}

/** For a name that a module which is not rewritten does not export: it is an inner name, or a slip. */
export function unknownExport(module: Module, name: string, known = exportsOf(module).names()): MockhookError {
  const [skip, shown] = [module.skip ?? module.scan.skip, showModule(module)];
  const [defaultExport] = known.includes('default') ? realOfExport({ module, name: 'default' }) : [];
  if (isObject(defaultExport) && name in defaultExport)
    return noSuchName(`${shown} has no export '${name}'. Did you mean 'default.${name}'?`);
  const hasInnerNames = skip && skip.reason !== 'builtin' && skip.reason !== 'json';
  if (
    hasInnerNames &&
    (mentions(textOf(module), name) || (skip.reason !== 'package' && nearestName(name, known) === undefined))
  )
    return notPatchable(`Cannot patch '${name}' inside ${shown}, which was not rewritten: it ${showSkip(skip)}`);
  return noSuchName(`${shown} has no export '${name}'. ${suggestName(name, usersNames(known))}`);
}

/** `holder` is how the user knows the object. */
export function unknownProperty(object: object, key: PropertyKey, holder: string): MockhookError {
  const nearest = typeof key === 'string' ? nearestName(key, propertyNames(object)) : undefined;
  const hint = nearest === undefined ? '' : `Did you mean '${nearest}'? `;
  return noSuchName(`${holder} has no property ${showKey(key)}. ${hint}To add it, pass { create: true }.`);
}

export function propertyNames(object: object): string[] {
  const names = new Set<string>();
  for (let each: object | null = object; each; each = Object.getPrototypeOf(each)) {
    if (each !== object && (each === Object.prototype || each === Function.prototype)) break;
    for (const name of Object.getOwnPropertyNames(each)) names.add(name);
  }
  return [...names];
}
