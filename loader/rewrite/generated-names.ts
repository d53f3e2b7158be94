import type { ESTree } from 'meriyah';
import type { Findings } from './findings.js';

/**
 * A read of a global must still work after `toString()`, far from this module, and must add no branch, which would
 * disturb coverage. So it is boxed by a builtin constructor that hands its argument back:
 * `new WeakRef(globalThis).deref().Date`. Inside the module a hoisted function of that name takes its place.
 * We pick a constructor that the module does not mention.
 */
const BOX_CONSTRUCTORS = ['WeakRef', 'EvalError', 'URIError', 'ReferenceError', 'SyntaxError', 'RangeError'];
export const GLOBAL_OBJECT_NAMES = ['globalThis', 'global'];

/** The walker must track these, for us to know which are free. */
export const BORROWED_NAMES = [...BOX_CONSTRUCTORS, ...GLOBAL_OBJECT_NAMES];

/** Names for the generated code that cannot collide with the user's. */
export class GeneratedNames {
  /** In CommonJS, the variable of the `Evaluation`. In an ES module, the hoisted function that makes and returns it. */
  readonly link: string;
  /** The expressions that give the `Evaluation`, and its slots' flags. */
  readonly evaluation: string;
  readonly flags: string;
  readonly globalObject: string;
  readonly boxConstructor: string | undefined;
  /** What marks a generated name: more dollar signs than any run of `$` in the user's names. */
  readonly marker: string;

  constructor(
    { longestDollarRun, declared, references }: Findings,
    evalSource: string,
    isCommonJs: boolean,
    private readonly listsTests: boolean,
  ) {
    this.marker = '$'.repeat(longestDollarRun + 1);
    this.link = this.internal('mockhook');
    this.evaluation = isCommonJs ? this.link : `${this.link}()`;
    this.flags = isCommonJs ? `${this.link}.flags` : this.link;
    this.globalObject = GLOBAL_OBJECT_NAMES.find((name) => !declared.has(name)) ?? '(0,eval)("this")';
    this.boxConstructor = BOX_CONSTRUCTORS.find(
      (name) => !declared.has(name) && !evalSource.includes(name) && !references.some((use) => use.node.name === name),
    );
  }

  /** It holds the user's name, which so stays in V8's error messages. */
  accessor(name: string): string {
    // vitest would list a call of it as a test.
    const front = this.listsTests && name.startsWith('test') ? this.marker : '';
    return front + name + this.marker;
  }

  internal(name: string): string {
    return this.marker + name;
  }

  /** The variable of a default export that has no name. Coverage tells the two apart: see coverage/function-names.ts. */
  defaultExport({ declaration }: ESTree.ExportDefaultDeclaration): string {
    return this.internal(declaration.type === 'FunctionDeclaration' ? 'default' : 'value');
  }

  /** The text before and after a value that goes to `Evaluation.box`, with `rest` as further arguments. */
  boxed(rest = ''): [before: string, after: string] {
    return this.boxConstructor === 'WeakRef'
      ? ['new WeakRef(', `${rest}).deref()`]
      : [`new ${this.boxConstructor}(0,{cause:`, `}${rest}).cause`];
  }
}
