// Runs one of our large bundles, or the parser, with V8's compiled code from the cache. That saves most of its start-up.
// Node's own compile cache would do the same for the user's program, and cannot be turned off again.
import type { Context, Script } from 'node:vm';
import { CacheFolder, holds, type OpenFile, readTwice } from './cache-folder.js';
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
    const cachedData = entry ? folder?.open(entry, (file) => compiledCodeIn(file, source)) : undefined;
    this.#script = scriptOf(path, source.toString(), cachedData);
    if (entry && (!cachedData || this.#script.cachedDataRejected))
      this.#store = (compiled) => folder?.write(entry, Buffer.concat([source, compiled, compiled]));
  }

  get isSaved(): boolean {
    return !this.#store;
  }

  /** In Node's own realm, unless it is given another's context. */
  run(context?: Context, require = (id: string): unknown => this.#require(id)): Exports {
    return runScript(
      context ? this.#script.runInContext(context) : this.#script.runInThisContext(),
      this.path,
      require,
    );
  }

  #require(id: string): unknown {
    const real = process.getBuiltinModule('node:module').createRequire(this.path);
    if (id !== 'meriyah') return real(id);
    // `require` would pick its ES module, which cannot run as a script.
    this.#parser = new Bundle(real.resolve(id).replace(/\.mjs$/, '.cjs'), this.cacheFolder);
    return this.#parser.run();
  }

  /** V8 compiles a function when it first runs. So the later this is called, the more the next process is spared. */
  save(): void {
    this.#parser?.save();
    this.#store?.(this.#script.createCachedData());
  }
}

/** V8 checks neither the text that its code was made from, nor that code. So an entry holds the text, and then the code twice. */
function compiledCodeIn(file: OpenFile, source: Buffer): Buffer | undefined {
  return holds(file, 0, source) ? readTwice(file, source.length, (file.length - source.length) >> 1) : undefined;
}
