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
  /** It takes the members of an object, as a spread does, and keeps no hold on the object itself. */
  takesMembers?: true;
  /** The name is handed over to get a stub. If it is a module's object, that is no lookup of its exports. */
  isStubbed?: true;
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
  /** Imports whose reads are not routed: unused ones, and those of the test tools. One that binds nothing has an empty name. */
  idleImports: [local: string, specifier: string][];
  exports: ExportFacts;
  /** How CommonJS reads its own exports. */
  exportReads?: Read[];
  /** It is CommonJS that a compiler made from an ES module. */
  isCompiled?: true;
  /** Each `import()`, and each `require()` that makes no import, with the reads of what it gives.
   * A computed one has no specifier. */
  dynamicImports?: { specifier?: string; reads: Read[] }[];
  /** Its top level declares a test or a hook, and so must never run twice. */
  declaresTests?: true;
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
  | 'escaped'
  | 'mocked';

/** Why something cannot work, and what to do about it. */
export type Miss = [cause: string, remedy: string];

/** Why a module runs as it was written. */
export interface Skip {
  reason: SkipReason;
  detail?: string;
}

/** The fields that a class gives each instance, as its text shows them. */
export type InstanceFields = [name: string, how: 'declared' | 'assigned', arrow: 'sync' | 'async' | undefined][];

/** What the parser finds in a file that has no facts, since it is not rewritten. */
export interface Outline {
  /** Each name, property and string. */
  words: Set<string>;
  /** The names that it calls without an object, as in `open()`. */
  calls: Set<string>;
  /** The members that it reads from `this` or from `exports`. */
  ownReads: Set<string>;
  /** What its `require()` and `import()` calls ask for. Undefined stands for a request that may be for anything. */
  requests: Record<'require' | 'import', (string | undefined)[]>;
  /** It assigns to `exports` under a computed key. */
  hasComputedExports: boolean;
  /** It assigns a class, or what may be one, to `module.exports`. */
  exportsClass: boolean;
}

/** The parts of the rewrite's bundle that the API asks. */
export interface Parser {
  instanceFields(source: string): InstanceFields;
  /** Undefined for a text that cannot be parsed. */
  outline(source: string): Outline | undefined;
}

/** What became of a module in the load hook. It has either `skip` or `facts`. */
export interface ModuleRecord {
  skip?: Skip;
  /** `ModuleFacts` as JSON, since most are never asked for. */
  facts?: string;
  isCommonJs?: boolean;
  /** Another loader gives importers copies of its exports. */
  isWrapped?: boolean;
}

/** One module has imported or required another. */
export type Link = [importer: string, imported: string];

/** What a file's text says of its exports, for a module that has no facts. */
export interface ExportScan {
  /** Absent if the file would be rewritten. */
  skip?: Skip;
  exports: ExportFacts;
  /** The specifiers of an ES module's static imports and re-exports. */
  imports: string[];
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

/** Sends imports of a module to a generated one, which exports `names`. Their values stay with the runtime. */
export interface Redirect {
  id: number;
  /** The real module's URL, or its specifier if that leads nowhere. */
  url: string;
  names: string[];
  /** An import fails, as if there were no such module. */
  isMissing?: boolean | undefined;
  /** The real module gives the other names. */
  keepsRest?: boolean | undefined;
  /** For a fake of one instance: it holds for the modules below that instance too. */
  isDeep?: boolean | undefined;
}

/** Runs a text in the scope of an opened instance's top level. */
export type Evaluate = (text: string) => unknown;

/** How another instance of a module is linked to its imports. */
export interface Linking {
  url: string;
  fakes: Redirect[];
  /** Which of the modules below it are evaluated again with it. */
  below?: 'project' | 'all' | undefined;
  /** The ES modules of its cycle, which are evaluated again with it. */
  cycle?: string[] | undefined;
  /** An import without a fake fails. */
  refusesReal?: boolean | undefined;
  /** With these, the instance is opened: each of these globals becomes a variable of its own, and all can be assigned. */
  globals?: string[] | undefined;
  globalsBelow?: string[] | undefined;
}

/** What the load and resolve hooks have noted. */
export interface LoaderRecords {
  find(url: string): ModuleRecord | undefined;
  linked(importer: string, specifier: string): string | undefined;
  readonly links: Link[];
}

/** A call of one of the two methods that add to the records, for the tests' thread to repeat. */
export type RecordsChange =
  | [method: 'add', url: string, record: ModuleRecord, standsForModule: boolean]
  | [method: 'link', importer: string, specifier: string, url: string];

export interface LoaderQueries {
  takeChanges(): RecordsChange[];
  scan(url: string): ExportScan;
  /** The static imports of a module, and of those below it that no hook has seen. */
  unhookedLinks(url: string): Link[];
  /** Sends everyone's imports of a module to a stand-in, or with null back to the real one. */
  setStandIn(url: string, standIn: Redirect | null): null;
  /** Whether Node has loaded a stand-in for the module, whether or not that ran. */
  wasStandInLoaded(url: string): boolean;
  /** Comes before the import of the instance with that mark. */
  setLinking(mark: string, linking: Linking): null;
  setSourceMaps(enabled: boolean): null;
  /** Each rewritten module's `Displacement`, as JSON. */
  displacements(): [url: string, displacement: string][];
}

/** The rewritten text of a file that `require` loads. */
export interface Compilation {
  code: string;
  /** For Node, which is left to detect it where it would have. */
  format: string | undefined;
  record: ModuleRecord;
}

/** The settings that are on or off for a whole process. */
export type Switches = Record<'strict' | 'reportUnused', boolean>;

/** What the host of a test runner takes from the loader's side. It runs in Node's own realm. */
export interface RunnerTools {
  readonly switches: Switches;
  /** Why the settings leave a file alone. */
  skipOf(url: string): Skip | undefined;
  scan(url: string): ExportScan;
  /** By Node's own rules. Undefined if it leads nowhere. */
  resolveImport(specifier: string, parent: string): string | undefined;
  /** What the `paths` of the project's tsconfig.json or jsconfig.json make of it. */
  mappedPaths(specifier: string): string[];
}

/** What Node's loader offers to the host that stands on it. */
export interface LoaderClient {
  /** A drop-in has started it, without the flag. It rewrites nothing but opened instances. */
  readonly isForDropIns: boolean;
  /** The hooks can serve an ES module that `require` loads. */
  readonly hooksSeeRequire: boolean;
  readonly switches: Switches;
  /** Up to date, also where the hooks run on a thread of their own. */
  records(): LoaderRecords;
  /** Undefined if the file is to run as it is. With `globals`, it is opened. */
  compile(source: string, filename: string, format: string, globals: string[] | undefined): Compilation | undefined;
  /** Whether the settings have this file rewritten. */
  isSelected(url: string): boolean;
  readonly cacheFolder: string | undefined;
  /** Caches the loader's own compiled code, unless that came from the cache. */
  save(): void;
  /** Asks the whole hook chain, as an `import` in `parent` would. Stand-ins are ignored. */
  resolve(specifier: string, parent: string): Resolution;
  ask<Query extends keyof LoaderQueries>(
    query: Query,
    ...args: Parameters<LoaderQueries[Query]>
  ): ReturnType<LoaderQueries[Query]>;
}
