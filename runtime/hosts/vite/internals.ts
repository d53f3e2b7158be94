// The private parts of vitest's worker that we stand on. Each is checked as the first test file starts.
import { unknownVersion } from '../../contract/errors.js';
import type { Switches } from '../../contract/protocol.js';

/** One of Vite's evaluated modules. */
export interface ModuleNode {
  id: string;
  url: string;
  file?: string;
  meta?: { id?: string; externalize?: string; code?: string };
  exports?: object;
  evaluated?: boolean;
  imports: Set<string>;
  importers: Set<string>;
}

export interface ModuleRunner {
  /** Fetches a module's code, and does not run it. */
  cachedModule(url: string, importer?: string): Promise<ModuleNode>;
  /** Gives what an importer gets, a mock too. `callstack` ends with the importer's id. */
  cachedRequest(
    url: string,
    node: ModuleNode,
    callstack?: string[],
    metadata?: { isDynamicImport?: boolean; importedNames?: string[] },
    ...rest: unknown[]
  ): Promise<object>;
  /** Runs a module, whatever is cached. */
  directRequest(url: string, node: ModuleNode, callstack: string[]): Promise<object>;
}

interface Mocker {
  moduleRunner: ModuleRunner;
  getDependencyMock(id: string): { type: string } | undefined;
}

interface WorkerState {
  config: { root: string };
  environment: { name: string; viteEnvironment?: string };
  /** From our plugin. `questions` is the folder through which it answers those. */
  providedContext: { mockhook: { questions: string; switches: Switches } };
}

const worker = globalThis as unknown as { __vitest_mocker__: Mocker; __vitest_worker__: WorkerState };

export const mocker = (): Mocker => worker.__vitest_mocker__;
export const workerState = (): WorkerState => worker.__vitest_worker__;

/** Whether this is a worker of vitest's that our plugin has set up. */
export const isUnderPlugin = (): boolean => !!mocker() && !!workerState()?.providedContext?.mockhook;

export function checkInternals(): void {
  const { moduleRunner, getDependencyMock } = mocker() ?? {};
  const functions = [
    getDependencyMock,
    moduleRunner?.cachedModule,
    moduleRunner?.cachedRequest,
    moduleRunner?.directRequest,
  ];
  if (functions.every((each) => typeof each === 'function') && isUnderPlugin()) return;
  throw unknownVersion('vitest', "its worker's module runner has changed");
}
