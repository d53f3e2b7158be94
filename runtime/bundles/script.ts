// Runs a CommonJS bundle as a script, past Node's loader and so past any compiler that is registered there.
import type { Script } from 'node:vm';

const vm = process.getBuiltinModule('node:vm');
const { readFileSync } = process.getBuiltinModule('node:fs');
const { basename } = process.getBuiltinModule('node:path');

type Wrapper = (module: { exports: object }, exports: object, require: unknown, filename: string) => void;

const PARAMETERS = 'module, exports, require, __filename';

/**
 * A hack. Node keeps some deprecation warnings back if the nearest frame lies in node_modules, as that of our `require`
 * would. It looks past the frames that are named like its own. And jest leaves those out of a failure's stack and code frame.
 */
const nameOf = (path: string): string => `node:internal/mockhook/${basename(path)}`;

export function scriptOf(path: string, source: string, cachedData?: Buffer): Script {
  return new vm.Script(`(function (${PARAMETERS}) {${source}\n})`, { filename: nameOf(path), cachedData });
}

export function runScript<Exports>(wrapper: Wrapper, path: string, require?: unknown): Exports {
  const module = { exports: {} };
  wrapper(module, module.exports, require, path);
  return module.exports as Exports;
}

export const isInMainRealm = (): boolean => vm.runInThisContext('globalThis') === globalThis;

/** For a bundle that requires nothing. `node:vm` reaches a second realm only if it is given that realm's context. */
export function runInThisRealm<Exports>(path: string): Exports {
  const source = readFileSync(path, 'utf8');
  const wrapper = isInMainRealm()
    ? scriptOf(path, source).runInThisContext()
    : new Function(PARAMETERS, `${source}\n//# sourceURL=${nameOf(path)}`);
  return runScript(wrapper, path);
}

/** The path of one of our bundles, which all lie in one folder. */
export function ownPath(name: string): string {
  const { fileURLToPath, URL } = process.getBuiltinModule('node:url');
  return fileURLToPath(new URL(name, import.meta.url));
}
