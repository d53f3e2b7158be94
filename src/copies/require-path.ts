import { builtin } from '../../runtime/builtins/shield.js';

const Module = builtin('node:module');
const requires = new Map<string, NodeJS.Require>();

/** The file that `require(id)` in `from` leads to, or a builtin's URL. */
export function pathOf(from: string, id: string): string | undefined {
  if (Module.isBuiltin(id)) return id.replace(/^(?:node:)?/, 'node:');
  try {
    if (!requires.has(from)) requires.set(from, Module.createRequire(from));
    return requires.get(from)?.resolve(id);
  } catch {
    return undefined;
  }
}
