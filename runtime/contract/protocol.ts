// What the loader tells the runtime. The queries cross a thread on Node 20, so all that they carry is JSON.

/** One way in which a module reads a name. What is empty or false is left out, since all facts are kept. */
export interface Read {
  /** `['db', 'host']`, where the read is `config.db.host`. */
  path?: string[];
  /** Its line, if it runs at import time. */
  line?: number;
  /** It may run after import time. */
  late?: true;
  /** It runs only when this top-level function is called, and stands on this line. */
  within?: [name: string, line: number];
  /** What it reads is called or constructed. */
  called?: true;
  /** The path from a top-level name to where the value is kept: `['routes', 'admin']`. */
  into?: string[];
  /** What is kept there was made from the value, and is not the value itself. */
  derived?: true;
  /** Set by the runtime, for a read of an import that was copied from below an export. */
  copiedBy?: { name: string; path: string[]; line: number };
}

interface UsedName {
  name: string;
  reads?: Read[];
}

export interface ImportedName extends UsedName {
  kind: 'import';
  specifier: string;
  /** Null for a namespace. */
  imported: string | null;
  /** A compiler has made it a member of another variable. */
  hasNoVariable?: true;
  /** The members of that export to which it leads, as in `const { open } = require('fs').promises`, and its line. */
  below?: { path: string[]; line: number };
}

export interface GlobalName extends UsedName {
  kind: 'global';
}

export interface OwnName extends UsedName {
  kind: 'own';
  /** The module's own code assigns to it. */
  assigned?: true;
  /** The dotted paths below it, '' for itself, that lead to an object literal without methods. */
  literals?: string[];
  /** The checkpoint from which the name holds its value. */
  readyAt: number;
  /** Why it had to stay read-only. */
  fixed?: 'using' | 'eval' | 'meta';
}

export type NameFacts = ImportedName | GlobalName | OwnName;

export interface ExportFacts {
  locals: [exported: string, local: string][];
  reexports: [exported: string, specifier: string, imported: string | null][];
  stars: string[];
}

export interface ModuleFacts {
  /** A name's index is its slot in the generated code. */
  names: NameFacts[];
  /** Imports whose reads are not routed: unused ones, and those of the test tools. */
  idleImports: [local: string, specifier: string][];
  exports: ExportFacts;
  /** How CommonJS reads its own exports. */
  exportReads?: Read[];
  /** It is CommonJS that a compiler made from an ES module. */
  isCompiled?: true;
  /** Each `import()`, and each `require()` that makes no import, with the reads of what it gives.
   * A computed one has no specifier. */
  dynamicImports?: { specifier?: string; reads: Read[] }[];
  /** It reads `globalThis` in a way that may lead to any global. */
  passesGlobalObject?: true;
  /** The checkpoint after which the top level reads no more, if there is one. */
  settledAt?: number;
  /** The last one that the top level is sure to pass. */
  lastCheckpoint: number;
}

export type SkipReason =
  | 'builtin'
  | 'with'
  | 'json'
  | 'foreign'
  | 'package'
  | 'excluded'
  | 'ignored'
  | 'unparsable'
  | 'bug'
  | 'limit'
  | 'raw-typescript'
  | 'escaped';

/** Why a module runs as it was written. */
export interface Skip {
  reason: SkipReason;
  detail?: string;
}

/** What `instanceFields` of the rewrite's bundle finds in the text of a class. */
export type InstanceFields = [name: string, how: 'declared' | 'assigned', arrow: 'sync' | 'async' | undefined][];

/** What became of a module in the load hook. It has either `skip` or `facts`. */
export interface ModuleRecord {
  skip?: Skip;
  /** `ModuleFacts` as JSON, since most are never asked for. */
  facts?: string;
  isCommonJs?: boolean;
  /** Another loader gives importers copies of its exports. */
  isWrapped?: boolean;
  /** What each specifier led to, in an object without a prototype. Absent for a builtin. */
  edges?: Record<string, string>;
}

/** What a file's text says of its exports, for a module that has no facts. */
export interface ExportScan {
  /** Absent if the file would be rewritten. */
  skip?: Skip;
  exports: ExportFacts;
  /** It holds nothing but imports and re-exports. */
  barrel: boolean;
  /** 'either' is an ES module's text where Node expects CommonJS, which a compiler may yet make of it. */
  format: 'module' | 'commonjs' | 'either';
}

export type Resolution = { url: string } | { failure: string };

/** Where a rewritten module's text moved, so that coverage can be moved back. */
export interface Displacement {
  /** The length of the text before the rewrite. */
  length: number;
  /** What marks a generated name. */
  marker: string;
  /** How the compiled text spells each import that goes by the user's own name: `['charge', 'gateway_1.charge']`. */
  spellings: [name: string, spelling: string][];
  /** For each edit: its start, its end, and the length of its text. */
  edits: number[];
  /** The source map that the text came with. */
  input?: { lineLengths: number[]; data: unknown };
}

export interface StandInRedirect {
  id: number;
  names: string[];
  /** An import fails, as if there were no such module. */
  isMissing?: boolean | undefined;
}

/** What one copy imports in place of a module. Its values stay with the runtime. */
export interface FakeRedirect {
  /** The real module's URL, or its specifier if that leads nowhere. */
  key: string;
  names: string[];
  /** The real module gives the other names. */
  keepsRest?: boolean;
  isMissing?: boolean;
  /** It holds for the modules below the copy too. */
  isDeep?: boolean;
}

/** How the imports of an ES module's copy are linked. */
export interface CopyPlan {
  key: string;
  fakes: FakeRedirect[];
  /** Which of the ES modules below it are copied with it. */
  below?: 'project' | 'all' | undefined;
  /** An import without a fake fails. */
  refusesReal?: boolean | undefined;
  /** With these, it is opened: each of these globals becomes a variable of its own, and all can be assigned. */
  globals?: string[] | undefined;
  globalsBelow?: string[] | undefined;
}

export interface LoaderQueries {
  record(url: string): ModuleRecord | null;
  records(urls: string[]): (ModuleRecord | null)[];
  scan(url: string): ExportScan;
  /** The static import graph of a module that Node loaded without any hook. */
  unhookedGraph(url: string): [url: string, imports: string[]][];
  /** Sends imports of `key` to a stand-in, or with null back to the real module. */
  setStandIn(key: string, standIn: StandInRedirect | null): null;
  /** Whether Node has loaded a stand-in for `key`, whether or not that ran. */
  wasStandInLoaded(key: string): boolean;
  /** Comes before the import of the copy with that mark. */
  planCopy(mark: string, plan: CopyPlan): null;
  setSourceMaps(enabled: boolean): null;
  /** Each rewritten module's `Displacement`, as JSON. */
  displacements(): [url: string, displacement: string][];
}

export interface Bundle {
  exports: object;
  /** Caches its compiled code, unless that came from the cache. Call it once the bundle has done some work. */
  save(): void;
}

export interface LoaderClient {
  /** The hooks run on a thread of their own, so each question is slow. */
  readonly isOffThread: boolean;
  /** The hooks can serve an ES module that `require` loads. */
  readonly hooksSeeRequire: boolean;
  /** The setting of that name. */
  readonly strict: boolean;
  /** The record of what has been compiled on this thread. */
  localRecord(url: string): ModuleRecord | null;
  /** Whether the settings have this file rewritten. */
  isSelected(url: string): boolean;
  loadBundle(path: string): Bundle;
  /** Asks the whole hook chain, as an `import` in `parent` would. Stand-ins are ignored. */
  resolve(specifier: string, parent: string): Resolution;
  ask<Query extends keyof LoaderQueries>(
    query: Query,
    ...args: Parameters<LoaderQueries[Query]>
  ): ReturnType<LoaderQueries[Query]>;
}
