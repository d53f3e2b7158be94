// The errors for a name that cannot be found or patched, each with its remedy.
import { builtin, isObject } from '../../runtime/builtins/shield.js';
import { MockhookError } from '../../runtime/contract/errors.js';
import { DEFAULT_GLOBALS } from '../../runtime/contract/linkage.js';
import type { ModuleFacts, Skip } from '../../runtime/contract/protocol.js';
import { describeSkip } from '../../runtime/contract/skips.js';
import { isTestTool, isTypeScriptUrl } from '../../runtime/contract/urls.js';
import { exportNames, scanOf } from '../../runtime/modules/graph.js';
import { realOfExport } from '../../runtime/modules/real-exports.js';
import { nearestName, showKey, showModule, suggestName } from '../support/wording.js';
import { skipOf } from './skip-of.js';

export const noSuchName = (message: string): MockhookError => new MockhookError('ERR_MOCKHOOK_NO_SUCH_NAME', message);

export const notPatchable = (message: string): MockhookError =>
  new MockhookError('ERR_MOCKHOOK_NOT_PATCHABLE', message);

export function testToolError(specifier: string): MockhookError {
  return notPatchable(
    `Imports of ${specifier} are never patched, so that no patch can break a test's own checks. ` +
      'Wrap the call in a function of your own, and patch that.',
  );
}

/** For a name that a rewritten module does not have. */
export function unknownName(url: string, facts: ModuleFacts, name: string): MockhookError {
  const module = showModule(url);
  const idleFrom = facts.idleImports.find(([local]) => local === name)?.[1];
  if (idleFrom !== undefined && isTestTool(idleFrom)) return testToolError(idleFrom);
  if (idleFrom !== undefined) {
    return noSuchName(
      `${module} imports '${name}' but never uses it, so a patch there would change nothing. ` +
        `Patch the module that uses it, or '${idleFrom}' for everyone.`,
    );
  }
  return noSuchName(`${module} has no name '${name}'. ${hintFor(url, facts, name)}`);
}

function hintFor(url: string, { names }: ModuleFacts, name: string): string {
  const renamed = names.find((each) => each.kind === 'import' && each.imported === name && name !== 'default');
  if (renamed) return `It imports that as '${renamed.name}', so patch '${renamed.name}'.`;
  const holder = names.find((each) => each.reads?.some(({ path }) => path?.[0] === name));
  if (holder) return `Did you mean '${holder.name}.${name}'?`;
  // Names that start with two underscores are a compiler's helpers.
  const known = [...new Set([...names.map((each) => each.name), ...exportNames(url)])].filter(
    (each) => !each.startsWith('__'),
  );
  if (name === 'globalThis') return "Name the global itself, such as 'fetch'. That covers globalThis.fetch too.";
  if (!(name in globalThis) || name in Object.prototype) {
    const dropped = isTypeScriptUrl(url) && nearestName(name, known) === undefined;
    return suggestName(name, known) + (dropped ? ' A compiler drops an import that is unused, or only a type.' : '');
  }
  const unread = DEFAULT_GLOBALS.includes(name)
    ? 'It does not read that global.'
    : `If it reads the global ${name}, list that under "mockhook.globals" in package.json.`;
  return `${unread} To patch it for everyone, write patch(globalThis, '${name}').`;
}

/** For a name that a module which is not rewritten does not export: it is an inner name, or a slip. */
export function unknownExport(url: string, name: string, known = exportNames(url)): MockhookError {
  const skip = skipOf(url) ?? scanOf(url).skip;
  const isData = skip === undefined || skip.reason === 'builtin' || skip.reason === 'json';
  const [defaultExport] = known.includes('default') ? realOfExport({ url, name: 'default' }) : [];
  if (isObject(defaultExport) && name in defaultExport) {
    return noSuchName(`${showModule(url)} has no export '${name}'. Did you mean 'default.${name}'?`);
  }
  const isOwnFile = !isData && skip.reason !== 'package';
  if (!isData && (mentions(url, name) || (isOwnFile && nearestName(name, known) === undefined))) {
    return notRewritten(url, name, skip);
  }
  return noSuchName(`${showModule(url)} has no export '${name}'. ${suggestName(name, known)}`);
}

export function notRewritten(url: string, name: string, skip: Skip): MockhookError {
  const { cause, remedy } = describeSkip(skip);
  return notPatchable(
    `Cannot patch '${name}' inside ${showModule(url)}, which was not rewritten: it ${cause}. ${remedy}`,
  );
}

function mentions(url: string, name: string): boolean {
  if (!url.startsWith('file:')) return false;
  const text = builtin('node:fs').readFileSync(new URL(url), 'utf8');
  const isWordCharacter = (position: number): boolean => /[\w$]/.test(text[position] ?? '');
  for (let at = text.indexOf(name); at >= 0; at = text.indexOf(name, at + 1)) {
    if (!isWordCharacter(at - 1) && !isWordCharacter(at + name.length)) return true;
  }
  return false;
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
