// What mockhook asks of the system that loads modules. Modules go by their URLs here, and nothing in it runs one early.

import type {
  ExportScan,
  Link,
  Miss,
  ModuleRecord,
  Redirect,
  Resolution,
  Skip,
  Switches,
} from '../contract/protocol.js';
import type { Evaluation, RequireWrapper } from './evaluation.js';
import type { InstancePlan } from './instance-plan.js';

export interface Host extends RequireWrapper {
  /** Whether modules are rewritten as they load. Without that, only objects can be patched. */
  readonly isOn: boolean;
  readonly switches: Switches;
  /** Causes and remedies, in the words of this host's users. */
  readonly advice: {
    readonly notRegistered: string;
    skip(skip: Skip): Miss;
    /** Set if a tool has loaded that runs files by itself, past the host. Its cause continues "it …". */
    readonly bypass?: Miss | undefined;
    /** Set if no module has an `import.meta.env` of its own. */
    readonly sharedMetaEnv?: Miss | undefined;
  };

  /** Undefined until the module has loaded. */
  record(url: string): ModuleRecord | undefined;
  /** What the text of a file says, for one that has no facts. */
  scan(url: string): ExportScan;
  /** As an `import` in `parent` would, or a `require` if the specifier is so marked. Stand-ins are ignored. */
  resolve(specifier: string, parent: string): Resolution;
  /** Where an import that has been resolved did lead, a stand-in too. */
  linked(importer: string, specifier: string): string | undefined;
  /** All imports and requires so far. The list only grows. */
  links(): readonly Link[];
  /** Set if those may lack the imports of a file that is not rewritten. */
  readonly hidesLinks?: true;
  /** Set if `required` does not know of the CommonJS that such a file has loaded either. */
  readonly hidesRequired?: boolean;
  /** For a host that cannot see an `import()` of a module that is not rewritten: says that one has given this. */
  noteImport?(importer: string, url: string, namespace: object): void;
  /** The static imports, by their text, of a module that the host has not seen and of those below it. */
  unseenLinks(url: string): Link[];

  /** The `module` that `require` gives now. For an ES module, its `exports` are the namespace. */
  required(url: string): { exports: unknown; loaded: boolean } | undefined;
  /** For an ES module that is in the host's cache. If it has a record, ask only once it has run. */
  imported(url: string): { namespace: object | undefined } | undefined;
  /** The builtin or the CommonJS module whose exports this object is. For a namespace, see `registry.namespaces`. */
  identify(object: object): string | undefined;
  /** Call it before a patch changes such an object, so that the module's named exports do not keep the patch for good. */
  protectNamedExports(url: string): () => void;
  /** A frame's line in the text that the user wrote. */
  lineOf(url: string, frame: NodeJS.CallSite): number | undefined;

  /** Has the host ask before each `require`. */
  serveRequires(server: RequireServer): void;
  /** Sends everyone's imports of a module to a stand-in, or with null back to the real one. */
  redirect(url: string, standIn: Redirect | null): void;
  /** Whether an import has been sent to a stand-in for the module, whether or not that ran. */
  wasRedirected(url: string): boolean;
  readonly evaluator: Evaluator;
  /** Or why they cannot run here. */
  readonly dropIns: DropInSupport | string;
  /** Whether the test runner gives importers a mock of its own, although the real module may have run for it. A spy calls that. */
  isMockedByRunner(url: string): boolean | 'spy';
  /** Calls the listener as the process ends, unless a runner says when each test file does. */
  atExit(listener: () => void): void;
  /** Calls the listener after all of the program's own, as the process ends. */
  afterExit(listener: () => void): void;
}

export interface RequireServer {
  /** Whether any `require` may need more than the real exports. It is asked outside the shield, for each call. */
  isBusy(): boolean;
  /** Undefined where the call stays as it is. `requirer` is the `module` that makes it. */
  before(id: string, parent: string, requirer: object): RequireAnswer | undefined;
  /** Throws if the module is to count as missing for this parent. */
  checkResolved(id: string, parent: string, url: string): void;
}

export interface RequireAnswer {
  /** With these, the real module is not loaded. */
  standIn: [exports: unknown] | [];
  /** Takes those or the real exports, and gives what the caller gets. */
  finish(exports: unknown): unknown;
}

/** Makes further instances of modules. */
export interface Evaluator {
  /** Whether `require` may be called again while an instance that it has started is loading. */
  readonly canNest?: true;
  /** Whether it heeds a plan's `cycle`. */
  readonly canLinkCycles?: true;
  /** Gives the exports. If the file turns out to be an ES module, nothing has run, and the list is empty. */
  require(plan: InstancePlan<Evaluation>): [exports: unknown] | [];
  /** For an ES module: gives the URL whose import evaluates it by that plan. */
  prepare(plan: InstancePlan<Evaluation>): string;
  import(url: string): Promise<object>;
}

/** The drop-ins imitate tools that stand on Node's own loader. */
export interface DropInSupport {
  /** Absent where an ES module cannot be imported synchronously. */
  readonly importNow: ((url: string) => object) | undefined;
  /** The `require` that a module at this URL would have. */
  requireAt(url: string): NodeJS.Require;
  /** The URL of the file that is requiring this entry point, if that is known. The next such file evaluates it anew. */
  takeRequirer(entryPoint: NodeJS.Module): string | undefined;
}
