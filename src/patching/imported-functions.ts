// Lists what a file has imported, with the export that each thing is, so that a function can be traced to its name.

import { get, isObject, unshielded } from '../../runtime/builtins/index.js';
import { COMPILED_DEFAULT, DEFAULT_MEMBER, REQUIRED, specifiersIn } from '../../runtime/contract/linkage.js';
import { isOurOwn, isTestTool, requiredId } from '../../runtime/contract/urls.js';
import { readAsRouted } from '../../runtime/engine.js';
import { host } from '../../runtime/hosts/index.js';
import { exportedValue, unwrap } from '../../runtime/layers/index.js';
import { isNamespace } from '../../runtime/link/registry.js';
import type { Hop, Module } from '../../runtime/modules/index.js';
import {
  currentExport,
  definitionOfImport,
  exportsOf,
  hasRun,
  importsOf,
  isContainer,
  Route,
  realOfExport,
  realOfName,
} from '../../runtime/modules/index.js';

export interface Imported {
  specifier: string;
  /** The export, or a path from one. */
  name: string;
  local: string;
  /** What the file reads now, and what it would read without patches. */
  values: unknown[];
}

export function* importedFunctions(module: Module): Generator<Imported> {
  yield* boundImports(module);
  yield* laterImports(module);
}

function* boundImports(module: Module): Generator<Imported> {
  const { instance, facts } = module;
  for (const [slot, each] of instance?.facts.names.entries() ?? []) {
    const hop = each.kind === 'import' && definitionOfImport(module, each);
    if (!instance || !hop || each.kind !== 'import') continue;
    const [held] = instance.variable(each.name);
    const values = [
      unshielded(() => readAsRouted(instance.evaluation, slot, () => held)),
      held,
      ...realOfName(module, each.name),
    ];
    const isDefault = ['default', REQUIRED, DEFAULT_MEMBER, COMPILED_DEFAULT].includes(each.imported ?? '');
    const path = [isDefault ? 'default' : (each.imported ?? []), each.below?.path ?? []].flat();
    const specifier = requiredId(each.specifier) ?? each.specifier;
    yield { specifier, name: path.join('.'), local: each.name, values };
    if (!isDefault && !isContainer(hop)) continue;
    const holder = isContainer(hop) && (isDefault || each.imported === null) && !each.below ? [] : path;
    const isCompiledNamespace = each.imported === null && !!facts?.isCompiled && !hop.module.isBuiltin;
    yield* membersOf(specifier, holder, held, values, isCompiledNamespace || isNamespace(unwrap(held)));
  }
}

/** What `import()` or a later `require()` gives. In a file with `vi.mock`, vitest turns every import into an `import()`. */
function* laterImports(module: Module): Generator<Imported> {
  const { facts } = module;
  const later = facts ? specifiersIn(facts).later.map((specifier) => module.resolve(specifier)) : importsOf(module);
  for (const source of later.filter(
    (each) => !each.isMissing && !isTestTool(each.url) && !isOurOwn(each.url) && hasRun(each),
  )) {
    const [object] = source.isOpaque ? exportsOf(source).object : [];
    for (const name of isObject(object) ? ['default', ...Object.keys(object)] : exportsOf(source).names()) {
      const hop = exportsOf(source).definition(name);
      const isSafe = !isObject(object) || name === 'default' || exportedValue(object, name) !== undefined;
      const [current] = isSafe ? currentExport(hop) : [];
      const hasMembers = name === 'default' && !isContainer(hop);
      if (typeof current !== 'function' && !hasMembers) continue;
      // A runner may give importers a spy of its own.
      const given = host.isMockedByRunner(source.url) ? Object(host.imported(source.url)?.namespace)[name] : current;
      const values = [new Route(source, name).read(() => current), given, ...realOfExport(hop), ...inEachInstance(hop)];
      if (typeof current === 'function') yield { specifier: source.url, name, local: current.name || name, values };
      if (hasMembers) yield* membersOf(source.url, [name], current, values, false);
    }
  }
}

/** After a runner's `resetModules`, the file may still hold the export of an earlier instance. */
function inEachInstance({ module, name }: Hop): unknown[] {
  const local = name !== null && exportsOf(module).localOf(name);
  return local ? module.instances.flatMap((instance) => instance.variable(local)) : [];
}

/** No getter may run but one that stands for an export, as all of a namespace's do. */
function membersOf(
  specifier: string,
  holder: string[],
  held: unknown,
  values: unknown[],
  isWholeNamespace: boolean,
): Imported[] {
  const keys = isObject(held) ? Object.keys(held) : [];
  return keys
    .filter((key) => isWholeNamespace || typeof exportedValue(unwrap(held) as object, key) === 'function')
    .map((key) => ({
      specifier,
      name: [...holder, key].join('.'),
      local: key,
      values: values.map((value) => (isObject(value) && key in value ? unshielded(() => get(value, key)) : undefined)),
    }));
}
