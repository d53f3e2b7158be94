// A copy of a module with fakes of its own, as the loader and generated code know it. src/copies/ makes them.
import { COPY_KEY } from '../contract/linkage.js';

/** Runs a text in the scope of a module's top level. */
export type Evaluate = (text: string) => unknown;

export interface Copy<Evaluation = unknown> {
  /** The keys of the modules that it has fakes for. */
  readonly fakedKeys: string[];
  /** For CommonJS that is to be opened: the URL of that text, and the globals that become its own variables. */
  readonly opening?: { url: string; globals: string[] };
  /** An opened module calls this before its first statement. `globals` are those that it mentions. */
  opened?(evaluation: Evaluation, evaluate: Evaluate, globals: string[]): void;
  /** The generated module of a fake calls this. */
  exportsOf?(index: number): object;
}

export function copyOf(module: object): Copy | undefined {
  return (module as { [COPY_KEY]?: Copy })[COPY_KEY];
}
