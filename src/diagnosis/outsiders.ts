// Finds the readers that the facts do not tell of. Most are outsiders: files that have loaded and are not rewritten.

import { getOrMake } from '../../runtime/builtins/index.js';
import { memberKeyOf } from '../../runtime/contract/linkage.js';
import { asRequired, isOurOwn, isWindows } from '../../runtime/contract/urls.js';
import { host } from '../../runtime/hosts/index.js';
import type { Path } from '../../runtime/layers/index.js';
import type { Module } from '../../runtime/modules/index.js';
import {
  allInstances,
  allLinks,
  exportsOf,
  FurtherInstance,
  following,
  hasRun,
  importersOf,
  importsOf,
  moduleAt,
  moduleOf,
} from '../../runtime/modules/index.js';
import { definitionAliases } from '../sites/aliases/definition-aliases.js';
import type { Caller } from '../support/caller.js';
import { mentions, sourcesByText, textOf } from '../support/module-text.js';
import type { Subject } from './lookups.js';
import { computedLookupsOf, exportNamesOf, habits } from './lookups.js';

/** These use builtins for work of their own, which no test means to patch. */
const TOOLS =
  /^(?:mockhook|mocha|ava|tap|@tapjs\/.*|jasmine(?:-core)?|vitest|@vitest\/.*|chai|expect|@jest\/.*|jest-.*|sinon|@sinonjs\/.*|tsx|ts-node|esbuild|c8|nyc|supertest|nock|memfs)$/;

/** Node itself reads these. */
const NODE_VARIABLES =
  /^(?:TZ|NODE_.*|HOME|USERPROFILE|PATH|TMPDIR|TMP|TEMP|LANG|LC_.*|TERM|COLORTERM|CI|NO_COLOR|FORCE_COLOR|.*_PROXY)$/i;

/** The files that the project's code has loaded, directly or not. */
const reached = new Set<Module>();
const outsiders: Module[] = [];
const searches = new Map<string, { found: Module[]; catchUp(): void }>();

/** The parser would be slow for all the files of all packages. This finds too much, so only what has loaded counts. */
const NAMED_SOURCE = /\b(?:require\(|from)\s*["']([^"'\n]+)/g;

/** A runner does not show us what a file loads, unless that is rewritten. So there its text must tell. */
function loadedBy(module: Module): Module[] {
  const seen = importsOf(module);
  const mayLoadUnseen = host.hidesLinks && !module.facts && !/\.(?:json|node)$/.test(module.url);
  if (!mayLoadUnseen || host.isMockedByRunner(module.url) === true) return seen;
  // All that an ES module imports has loaded with it.
  if (module.requiredExports.length === 0 && module.scan.format === 'module')
    return [...seen, ...sourcesByText(module)];
  // Except in jest 29, CommonJS in a package lists what it has required.
  if (module.package && seen.length > 0) return seen;
  const named = [...textOf(module).matchAll(NAMED_SOURCE)].map(([, id]) => module.resolve(asRequired(id as string)));
  return [...seen, ...named.filter((each) => !each.isMissing && (host.hidesRequired || each.hasLoaded))];
}

function reach(start: Module): void {
  const open = [start];
  for (const module of open) {
    if (reached.has(module) || !module.isFile || isOurOwn(module.url) || TOOLS.test(module.package?.name ?? ''))
      continue;
    reached.add(module);
    if (!module.facts && !/\.(?:json|node)$/.test(module.url)) outsiders.push(module);
    open.push(...loadedBy(module));
  }
}

const reachInstances = following(
  () => allInstances,
  (instance) => reach(moduleOf(instance)),
);
const reachLinks = following(allLinks, ([importer, imported]) => reached.has(importer) && reach(imported));

/** The outsiders whose text has these characters anywhere. Each is searched once for them. */
function containing(part: string, caller: Caller): Module[] {
  reach(caller.module);
  reachInstances();
  reachLinks();
  const { found, catchUp } = getOrMake(searches, part, () => {
    const found: Module[] = [];
    return {
      found,
      catchUp: following(
        () => outsiders,
        (each) => textOf(each).includes(part) && found.push(each),
      ),
    };
  });
  catchUp();
  return found.filter(({ facts }) => !facts);
}

function importsBuiltin(file: Module, url: string): boolean {
  return [url, url.slice('node:'.length)].some((specifier) => mentions(textOf(file), specifier));
}

/** For a module that seems not to have loaded: one that has imported it unseen. */
export function outsiderImporting(caller: Caller, module: Module): Module | undefined {
  return containing('', caller).find((file) => loadedBy(file).includes(module));
}

/** One that loads the module and names the export. In the module's own package, one that uses it in the role `inOwn`. */
export function outsiderLookingUp(
  caller: Caller,
  module: Module,
  name: string,
  inOwn: 'calls' | 'ownReads' = 'calls',
): Module | undefined {
  const root = module.package?.root;
  const leadsToIt = (source: Module): boolean =>
    root ? source.url.startsWith(root) : !source.package && exportsOf(source).sources().includes(module);
  return containing(name === 'default' ? '' : name, caller).find((file) => {
    if (root && file.url.startsWith(root)) return mentions(textOf(file), name, inOwn);
    const isImported = module.isBuiltin ? importsBuiltin(file, module.url) : loadedBy(file).some(leadsToIt);
    return isImported && (name === 'default' || mentions(textOf(file), name));
  });
}

export const isEnvironmentVariable = ({ definition: { module, name }, members }: Subject): boolean =>
  module?.url === 'node:process' && name === 'env' && members.length === 1;

/** A cell is seen by all code, also by what the facts do not tell of. Ask after a whole search for its lookups. */
export function hasHiddenReaders(caller: Caller, subject: Subject): boolean {
  const {
    definition: { module, name },
    members,
  } = subject;
  if (module?.facts) return hasHiddenReadersOfDefinition(caller, module, name, members);
  const key = members.at(-1) ?? name;
  const isVariable = isEnvironmentVariable(subject);
  if (members.length > 0 && !isVariable && !(name === 'default' && members.length === 1)) return true;
  if (module && !isVariable) return !!outsiderLookingUp(caller, module, key, 'ownReads');
  if (module ? NODE_VARIABLES.test(key) || mayPassOnEnvironment(caller) : habits.passGlobalObject) return true;
  return containing(key, caller).some((file) => mentions(textOf(file), key)) || (isVariable && isSpeltOtherwise(key));
}

/** Windows reads an environment variable in any letter case, which the facts take for another name. */
function isSpeltOtherwise(variable: string): boolean {
  const isOther = (word: string): boolean => word !== variable && word.toUpperCase() === variable.toUpperCase();
  return (
    isWindows &&
    [...reached].some((file) =>
      textOf(file)
        .match(/(?<=\benv\W+)\w+/g)
        ?.some(isOther),
    )
  );
}

function mayPassOnEnvironment(caller: Caller): boolean {
  const importers = ['node:child_process', 'node:worker_threads'].flatMap((url) => [...importersOf(moduleAt(url))]);
  return (
    importers.some(({ facts }) => facts) ||
    containing('child_process', caller).some((file) => importsBuiltin(file, 'node:child_process'))
  );
}

/** Nothing but a read of the name can reach such a member. The facts do not list a compiled `export default { … }`. */
function isInLiteral(module: Module, name: string, members: Path): boolean {
  const own = module.named(name);
  if (own?.kind === 'own' && own.literals?.includes(members.slice(0, -1).join('.'))) return true;
  return definitionAliases(module, [name, ...members]).length > 0 && !/\bthis\b/.test(textOf(module));
}

function hasHiddenReadersOfDefinition(caller: Caller, module: Module, name: string, members: Path): boolean {
  if (members.length > 0 && !isInLiteral(module, name, members)) return true;
  const exported = exportNamesOf(module, name).map(memberKeyOf);
  if (exported.length === 0) return false;
  // `fresh` hands out the namespace.
  const mayBeFresh = module.instances.length > 1 && FurtherInstance.wasEverMade;
  if (mayBeFresh || !hasRun(module) || computedLookupsOf(module).length > 0) return true;
  const isReadFromThis = (key: string): boolean =>
    module.hasExportsObject && textOf(module).includes(`this.${key}`) && mentions(textOf(module), key, 'ownReads');
  return exported.some((key) => isReadFromThis(key) || outsiderLookingUp(caller, module, key));
}
