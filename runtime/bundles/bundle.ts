// Runs one of our large bundles, or the parser, with V8's compiled code from the cache. That saves most of its start-up.
// Node's own compile cache would do the same for the user's program, and cannot be turned off again.
import type { Context, Script } from 'node:vm';
import { CacheFolder } from './cache-folder.js';
import { runScript, scriptOf } from './script.js';

const { readFileSync } = process.getBuiltinModule('node:fs');

export class Bundle<Exports> {
  readonly #script: Script;
  /** Absent if its compiled code came from the cache, or there is none. */
  readonly #store: ((compiled: Buffer) => void) | undefined;
  #parser: Bundle<unknown> | undefined;

  constructor(
    private readonly path: string,
    private readonly cacheFolder: string | undefined,
  ) {
    const source = readFileSync(path);
    const folder = cacheFolder ? new CacheFolder(cacheFolder) : undefined;
    const entry = folder?.pathOf(`${process.version} ${process.arch} ${path}`, 'v8');
    const cachedData = entry ? compiledCodeIn(folder?.read(entry), source) : undefined;
    this.#script = scriptOf(path, source.toString(), cachedData);
    if (entry && (!cachedData || this.#script.cachedDataRejected))
      this.#store = (compiled) => folder?.write(entry, Buffer.concat([source, compiled, compiled]));
  }

  get isSaved(): boolean {
    return !this.#store;
  }

  /** In Node's own realm, unless it is given another's context. */
  run(context?: Context): Exports {
    const require = (id: string): unknown => {
      const real = process.getBuiltinModule('node:module').createRequire(this.path);
      if (id !== 'meriyah') return real(id);
      // `require` would pick its ES module, which cannot run as a script.
      this.#parser = new Bundle(real.resolve(id).replace(/\.mjs$/, '.cjs'), this.cacheFolder);
      return this.#parser.run();
    };
    return runScript(
      context ? this.#script.runInContext(context) : this.#script.runInThisContext(),
      this.path,
      require,
    );
  }

  /** V8 compiles a function when it first runs. So the later this is called, the more the next process is spared. */
  save(): void {
    this.#parser?.save();
    this.#store?.(this.#script.createCachedData());
  }
}

/**
 * V8 checks neither the text that its code was made from, nor that code. So an entry holds the text, and then the code
 * twice: to compare bytes is far quicker than any sum that we have at start-up.
 */
function compiledCodeIn(entry: Buffer | undefined, source: Buffer): Buffer | undefined {
  const middle = ((entry?.length ?? 0) + source.length) / 2;
  if (!entry || middle <= source.length) return undefined;
  const compiled = entry.subarray(source.length, middle);
  return source.equals(entry.subarray(0, source.length)) && compiled.equals(entry.subarray(middle))
    ? compiled
    : undefined;
}
