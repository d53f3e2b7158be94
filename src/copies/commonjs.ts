// Evaluates CommonJS once more, as a copy with a `require` of its own.
import { apply, builtin, shielded, unshielded } from '../../runtime/builtins/shield.js';
import { COPY_KEY } from '../../runtime/contract/linkage.js';
import type { Copy } from '../../runtime/link/copy.js';
import type { Evaluation } from '../../runtime/link/evaluation.js';

const Module = builtin('node:module');
const MODULE_SYNTAX = /^\s*(?:import\s*[{*'"]|import\s+(?!type\b)\w.*\bfrom\b|export\s+(?!type\b|interface\b|=))/m;

interface Loadable extends NodeJS.Module {
  load(filename: string): void;
  _compile(source: string, filename: string, format?: string): unknown;
}

export class CommonJsCopy {
  readonly module: NodeJS.Module;
  /** The text that ran, after any compiler. Absent for JSON and for addons. */
  source: string | undefined;
  /** The file has turned out to be one, and nothing has run. */
  isEsModule = false;

  constructor(
    readonly path: string,
    parent: NodeJS.Module,
    copy: Copy<Evaluation>,
  ) {
    this.module = Object.defineProperty(new Module(path, parent), COPY_KEY, { value: copy });
    // The parent would keep every copy alive.
    parent.children.pop();
    // Compilers wrap what they find here, so this gets their output.
    this.#hide('_compile', (source: string, filename: string, format?: string) => {
      this.source = source;
      this.isEsModule = shielded(() => isEsModule(source, format));
      const { _compile } = Module.prototype as Loadable;
      return this.isEsModule ? undefined : apply(_compile, this.module, [source, filename, format]);
    });
  }

  /** `answer` serves each `require` of this copy, for as long as it lives. */
  intercept(answer: (id: string) => unknown): void {
    this.#hide('require', (id: unknown) =>
      typeof id === 'string' ? shielded(() => answer(id)) : apply(Module.prototype.require, this.module, [id]),
    );
  }

  load(): void {
    unshielded(() => (this.module as Loadable).load(this.path));
  }

  #hide(key: string, value: unknown): void {
    Object.defineProperty(this.module, key, { value, writable: true, configurable: true });
  }
}

/** Without a format Node would find out by trying, and then run the module. */
function isEsModule(source: string, format: string | undefined): boolean {
  if (format && format !== 'typescript') return format.startsWith('module');
  if (!MODULE_SYNTAX.test(source)) return false;
  try {
    builtin('node:vm').compileFunction(source);
    return false;
  } catch (error) {
    return format === 'typescript' || /\b(?:import|export|await)\b/.test((error as Error).message);
  }
}

/** For a caller that is no CommonJS module. */
export function moduleAt(url: string): NodeJS.Module {
  const filename = builtin('node:url').fileURLToPath(url);
  return Object.assign(new Module(filename), { filename });
}
