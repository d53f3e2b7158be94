// The one table of a module's exports, and the way through re-exports to a definition.

import { addTo, getOrMake } from '../builtins/maps.js';
import { isObject } from '../builtins/shield.js';
import { COMPILED_DEFAULT, DEFAULT_MEMBER, localWithoutVariable, memberKeyOf, REQUIRED } from '../contract/linkage.js';
import type { ExportFacts, ImportedName } from '../contract/protocol.js';
import { exportedValue } from '../layers/export-getters.js';
import type { Found } from '../layers/layer.js';
import { realProperty } from '../layers/property-cell.js';
import type { Module } from './module.js';

/** One step on the way from an import to its definition. The name is null for a whole namespace. */
export interface Hop {
  module: Module;
  name: string | null;
}

const NO_EXPORTS: ExportFacts = { locals: [], reexports: [], stars: [] };
const tables = new WeakMap<Module, ExportTable>();

export function exportsOf(module: Module): ExportTable {
  return getOrMake(tables, module, () => new ExportTable(module));
}

/** The exports that a module's text shows. */
interface Listed {
  facts: ExportFacts;
  locals: Map<string, string>;
  reexports: Map<string, [specifier: string, imported: string | null]>;
  /** The module that each name behind `export *` comes from. */
  starred?: Map<string, Module>;
  namesByLocal?: Map<string, string[]>;
}

/**
 * In CommonJS the export 'default' is `module.exports`, as it is for an ES module that imports it. A member of that which
 * is called `default` goes by the name `DEFAULT_MEMBER`.
 */
class ExportTable {
  #known: Listed | undefined;

  constructor(private readonly module: Module) {}

  /** From its facts once it is rewritten, and else from a scan. A stand-in has none of its own. */
  get #listed(): Listed {
    const facts = this.module.isStandIn ? NO_EXPORTS : (this.module.facts ?? this.module.scan).exports;
    if (this.#known?.facts !== facts)
      this.#known = {
        facts,
        locals: new Map(facts.locals),
        reexports: new Map(facts.reexports.map(([name, ...from]) => [name, from])),
      };
    return this.#known;
  }

  /** The real `module.exports` of CommonJS or a builtin. For a rewritten module, also while it runs. */
  get object(): Found {
    const { instances, commonJs, requiredExports } = this.module;
    if (instances.length === 0 || !commonJs) return requiredExports;
    // `require.cache` may list an ES module too.
    return this.module.hasExportsObject ? [realProperty(commonJs, 'exports')] : [];
  }

  /** Whether its default export is a member of that object, as when it is compiled from an ES module. */
  get hasEsModuleMark(): boolean {
    if (this.module.facts?.isCompiled && this.#listed.locals.has(DEFAULT_MEMBER)) return true;
    const [exports] = this.object;
    return isObject(exports) && exportedValue(exports, '__esModule') === true;
  }

  /** As a user would write them. */
  names(): string[] {
    const [exports] = this.module.facts && this.module.hasExportsObject ? this.object : [];
    const all = [
      ...this.#ownNames(),
      ...this.#starredNames().keys(),
      ...(isObject(exports) ? Object.keys(exports) : []),
    ];
    return [...new Set(all.map(memberKeyOf))];
  }

  has(name: string): boolean {
    const isListed =
      this.#listed.locals.has(name) || this.#listed.reexports.has(name) || this.#starredNames().has(name);
    return isListed || (!!this.module.facts && this.#hasMember(name));
  }

  /** The variable behind an export that the module defines itself. */
  localOf(name: string): string | undefined {
    const local = this.#listed.locals.get(name);
    if (local !== undefined || !this.module.facts || !this.#hasMember(name)) return local;
    return this.#nextHop(name) ? undefined : localWithoutVariable(name);
  }

  /** The names under which a rewritten module exports one of its own. */
  namesOf(local: string): string[] {
    if (!this.module.facts) return [];
    const listed = this.#listed;
    if (!listed.namesByLocal) {
      listed.namesByLocal = new Map();
      for (const [name, each] of listed.locals) addTo(listed.namesByLocal, each, name);
    }
    return listed.namesByLocal.get(local) ?? [];
  }

  /** Follows re-exports from what an importer asks for. The first hop is in this module, and the last is the definition. */
  hops(imported: string | null): [Hop, ...Hop[]] {
    const hops: [Hop, ...Hop[]] = [this.#hopTo(imported)];
    for (let hop: Hop | undefined = hops[0]; ; hops.push(hop)) {
      hop = exportsOf(hop.module).#nextHop(hop.name);
      if (!hop || hops.some(({ module, name }) => module === hop?.module && name === hop.name)) return hops;
    }
  }

  definition(imported: string | null): Hop {
    return this.hops(imported).at(-1) as Hop;
  }

  /** The module, and all those from which it re-exports anything. */
  sources(): Module[] {
    const closure = new Set([this.module]);
    for (const module of closure) {
      const { reexports, stars } = module.isOpaque ? NO_EXPORTS : exportsOf(module).#listed.facts;
      for (const specifier of new Set([...reexports.map(([, from]) => from), ...stars]))
        closure.add(module.source(specifier) ?? module);
    }
    return [...closure];
  }

  #ownNames(): string[] {
    return [...this.#listed.locals.keys(), ...this.#listed.reexports.keys()];
  }

  /** CommonJS may have exports that its text does not show. What all objects and functions have is none. */
  #hasMember(name: string): boolean {
    const [exports] = this.module.hasExportsObject ? this.object : [];
    const key = memberKeyOf(name);
    if (!isObject(exports) || !(key in exports)) return false;
    return (
      Object.prototype.propertyIsEnumerable.call(exports, key) || !(key in Function.prototype || this.module.named(key))
    );
  }

  /** A `require`, and a compiler's default import, mean different exports in each kind of module. */
  #hopTo(name: string | null): Hop {
    const { module } = this;
    const to = (meant: string | null): Hop => ({ module, name: meant });
    if (module.isStandIn) return to(name === 'default' || name === COMPILED_DEFAULT ? DEFAULT_MEMBER : name);
    if (name !== REQUIRED && name !== DEFAULT_MEMBER && name !== COMPILED_DEFAULT) return to(name);
    if (!module.hasExportsObject) return to(name !== REQUIRED ? 'default' : this.has(name) ? name : null);
    return to(
      name === DEFAULT_MEMBER || (name === COMPILED_DEFAULT && this.hasEsModuleMark) ? DEFAULT_MEMBER : 'default',
    );
  }

  #nextHop(name: string | null): Hop | undefined {
    if (name === null || this.module.isOpaque || this.#listed.locals.has(name)) return undefined;
    const [specifier, imported = name] = this.#listed.reexports.get(name) ?? [];
    const starred = (): Module | undefined =>
      this.#starredNames().get(name) ??
      (name === 'default' ? undefined : this.#starSources().find((each) => exportsOf(each).#hasMember(name)));
    const source = specifier === undefined ? starred() : this.module.source(specifier);
    return source && exportsOf(source).#hopTo(imported);
  }

  #starSources(): Module[] {
    return this.#listed.facts.stars.flatMap((specifier) => this.module.source(specifier) ?? []);
  }

  #starredNames(): Map<string, Module> {
    const listed = this.#listed;
    if (listed.starred) return listed.starred;
    // Each name is credited to the star through which a walk first reaches it. The set ends cycles.
    const starred = new Map<string, Module>();
    const visited = new Set([this.module]);
    const collect = (from: Module, through: Module): void => {
      if (visited.has(from)) return;
      visited.add(from);
      for (const name of exportsOf(from).#ownNames())
        if (memberKeyOf(name) !== 'default' && !starred.has(name)) starred.set(name, through);
      for (const next of exportsOf(from).#starSources()) collect(next, through);
    };
    for (const source of this.#starSources()) collect(source, source);
    listed.starred = starred;
    return starred;
  }
}

/** Whether the hop ends at a namespace or at `module.exports`, whose members are exports themselves. */
export function isContainer({ module, name }: Hop): boolean {
  return name === null || (name === 'default' && module.hasExportsObject);
}

/** Where one of a module's imports is defined. */
export function definitionOfImport(module: Module, { specifier, imported }: ImportedName): Hop | undefined {
  const source = module.source(specifier);
  return source && exportsOf(source).definition(imported);
}
