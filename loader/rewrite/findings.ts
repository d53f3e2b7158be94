// What the scope walker finds.
import type { ESTree } from 'meriyah';
import type { Node } from './syntax.js';

/** When a piece of code runs. */
export interface Timing {
  /** As part of the module's top level. */
  early: boolean;
  /** Whenever this top-level function is called. */
  inFunction?: string;
  /** Perhaps at some other time too, as a callback or after an `await`. */
  orLater?: boolean;
}

export interface Reference {
  node: ESTree.Identifier;
  /** The expression that uses it, where that is more than a plain read. */
  parent: Node | undefined;
  /** The members that are read from it by name: `['db', 'host']` in `config.db.host`. */
  path: string[];
  /** The expression of the whole path, and the one that uses that. */
  end: Node;
  user: Node | undefined;
  /** The expression of the path's first member, and the one that uses that. */
  firstMember?: [node: Node, user: Node | undefined];
  /** The call of which the whole path is an argument. */
  argumentOf?: ESTree.CallExpression;
  write: boolean;
  /** It is the first token after `new`. */
  constructs: boolean;
  startsStatement: boolean;
  timing: Timing;
  scope: Scope;
}

export interface Findings {
  references: Reference[];
  /** `var` declarations below the top level that belong to the module's scope. */
  nestedVars: ESTree.VariableDeclaration[];
  loopHeads: Map<Node, 'for' | 'for-each'>;
  /** Each `import()`, or the `await` around it. */
  dynamicImports: { node: ESTree.ImportExpression | ESTree.AwaitExpression; user: Node | undefined }[];
  /** Each call of a `require`, with the members that are read from what it gives. */
  requires: (Pick<Reference, 'path' | 'user' | 'scope' | 'timing'> & { node: ESTree.CallExpression; end: Node })[];
  /** Functions that sloppy mode hoists from a block to the module's scope. */
  hoisted: Set<string>;
  hasWith: boolean;
  /** Variables that are given an awaited value, with that value. */
  awaitedInto: [name: string, awaited: Node][];
  /** Calls of `eval`, and those that may be a bare `assert.ok`. */
  notableCalls: ESTree.CallExpression[];
  /** The first parameter of each function that is passed to a call, such as the `t` of a test. */
  callbackParameters: Set<string>;
  /** The top level hands a function to `test`, `describe`, a hook or one of their kin. */
  declaresTests?: true;
  /** The longest run of `$` in any variable's name. */
  longestDollarRun: number;
  /** Which of the tracked names are declared, at any depth. */
  declared: Set<string>;
}

export class Scope {
  names: Set<string> | undefined;
  /** In sloppy mode, the names that a `var` could not declare again. */
  lexicalNames: Set<string> | undefined;

  constructor(
    readonly parent: Scope | undefined,
    readonly holdsVars: boolean,
  ) {}

  /** Whether a scope below the module's declares the name. Ask after the walk, as declarations are hoisted. */
  shadows(name: string): boolean {
    for (let scope: Scope = this; scope.parent; scope = scope.parent) if (scope.names?.has(name)) return true;
    return false;
  }
}

/** As the user of a member, it says that the member is assigned to. */
export const ASSIGNMENT = { type: 'AssignmentPattern' } as Node;
