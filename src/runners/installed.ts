import { resolve } from 'import-meta-resolve';
import { builtin } from '../../runtime/builtins/index.js';

/** The URL of the project's own install of a runner. None is a dependency of ours, so it may not resolve from here. */
export function installed(name: string): string {
  try {
    return resolve(name, builtin('node:url').pathToFileURL(`${process.cwd()}/`).href);
  } catch {
    return resolve(name, import.meta.url);
  }
}
