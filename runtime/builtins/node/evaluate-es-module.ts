import { quietly } from '../quietly.js';
import { builtin } from '../shield.js';

export interface Compilable {
  exports: unknown;
  filename: string | null;
  _compile(source: string, filename: string, format?: string): unknown;
}

/** Runs a text as `require` would run an ES module at `path`, past all compilers. Gives its namespace. */
export function evaluateEsModule(source: string, path: string): unknown {
  const module = new (builtin('node:module'))(path) as unknown as Compilable;
  quietly(() => module._compile(source, path, 'module'));
  return module.exports;
}
