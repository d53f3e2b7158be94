// Finds each use of a name, with its scope and when it runs. It knows nothing of edits.
import type { ESTree } from 'meriyah';
import { IMPORT_META } from '../../runtime/contract/linkage.js';
import { ASSIGNMENT, type Findings, Scope, type Timing } from './findings.js';
import {
  boundNames,
  type FunctionNode,
  isFunction,
  MAX_NESTING,
  memberName,
  type Node,
  saysUseStrict,
  startOf,
  TOO_DEEP,
  UnreadableText,
} from './syntax.js';

const NO_MEMBERS: string[] = [];
const LATER: Timing = { early: false };
const EAGER_CALLERS = new Set(['map', 'flatMap', 'forEach', 'filter', 'reduce', 'find', 'some', 'every', 'from']);

/** Finds each use of the `tracked` names, and the scope that it stands in. Throws past the nesting limit. */
export function walkScopes(program: ESTree.Program, tracked: ReadonlySet<string>, isStrict: boolean): Findings {
  const walker = new ScopeWalker(tracked, isStrict);
  walker.visitAll(program.body);
  walker.finishHoisting();
  return walker.findings;
}

class ScopeWalker {
  readonly findings: Findings = {
    references: [],
    nestedVars: [],
    loopHeads: new Map(),
    dynamicImports: [],
    requires: [],
    hoisted: new Set(),
    hasWith: false,
    awaitedInto: [],
    notableCalls: [],
    callbackParameters: new Set(),
    longestDollarRun: 0,
    declared: new Set(),
  };
  private scope = new Scope(undefined, true);
  private timing: Timing = { early: true };
  private readonly hoistings: { name: string; home: Scope; around: Scope[] }[] = [];
  private depth = 0;
  private statementStart = -1;
  private constructed: Node | undefined;

  constructor(
    private readonly tracked: ReadonlySet<string>,
    private isStrict: boolean,
  ) {}

  visitAll(nodes: readonly (Node | null)[]): void {
    for (const node of nodes) this.visit(node);
  }

  private visit(node: Node | null | undefined, parent?: Node): void {
    if (!node || node.type === 'Literal') return;
    if (node.type === 'Identifier') {
      this.reference(node, parent, false);
      return;
    }
    if (++this.depth > MAX_NESTING) throw new UnreadableText(TOO_DEEP);
    if (!this.visitExpression(node, parent) && !this.visitStatement(node)) this.visitChildren(node);
    this.depth--;
  }

  private visitExpression(node: Node, parent: Node | undefined): boolean {
    switch (node.type) {
      case 'MemberExpression':
        this.visitMember(node, parent);
        return true;
      case 'CallExpression':
        this.visitCall(node, parent);
        return true;
      case 'BinaryExpression':
      case 'LogicalExpression':
        this.visitOperands(node);
        return true;
      case 'Property':
        if (node.computed) this.visit(node.key);
        this.visit(node.value, node);
        return true;
      case 'AssignmentExpression':
        this.noteAwaited(node.left, node.right);
        this.visitPattern(node.left, undefined, node.operator === '=' ? undefined : node);
        this.visit(node.right);
        return true;
      case 'UpdateExpression':
        this.visitPattern(node.argument, undefined, node);
        return true;
      case 'UnaryExpression':
        // Sloppy mode can delete a name, which does not read it.
        if (node.operator === 'delete' && node.argument.type === 'Identifier') this.noteName(node.argument.name);
        else this.visit(node.argument, node);
        return true;
      case 'FunctionExpression':
      case 'ArrowFunctionExpression':
        this.visitFunction(node, LATER);
        return true;
      case 'ClassExpression':
        this.visitClass(node);
        return true;
      case 'NewExpression':
        this.constructed = leftmost(node.callee);
        this.visit(node.callee, node);
        this.visitAll(node.arguments);
        return true;
      case 'TaggedTemplateExpression':
        this.visit(node.tag, node);
        this.visit(node.quasi);
        return true;
      case 'TemplateLiteral':
        this.visitAll(node.expressions);
        return true;
      case 'AwaitExpression':
      case 'ImportExpression': {
        const inner = node.type === 'AwaitExpression' ? node.argument : node;
        if (inner.type !== 'ImportExpression') return false;
        if (!inner.phase) this.findings.dynamicImports.push({ node, user: parent });
        this.visitChildren(inner);
        return true;
      }
      case 'SpreadElement':
      case 'YieldExpression':
        this.visit(node.argument, node);
        return true;
      case 'MetaProperty':
        if (node.meta.name === 'import')
          this.reference({ ...node, type: 'Identifier', name: IMPORT_META }, parent, false, node);
        return true;
      default:
        return false;
    }
  }

  private visitStatement(node: Node): boolean {
    const outer = this.scope;
    switch (node.type) {
      case 'ExpressionStatement':
        this.statementStart = startOf(node);
        this.visit(node.expression, node);
        break;
      case 'VariableDeclaration':
        this.visitVariables(node, false);
        break;
      case 'BlockStatement':
        this.scope = new Scope(outer, false);
        this.visitAll(node.body);
        break;
      case 'IfStatement':
        this.visitBranches(node);
        break;
      case 'FunctionDeclaration':
        if (node.id) this.declare(node.id.name, outer);
        if (node.id && !this.isStrict && !node.async && !node.generator) this.hoist(node.id.name);
        this.visitFunction(node, this.timingOfFunction(node.id));
        break;
      case 'ClassDeclaration':
        if (node.id) this.declare(node.id.name, outer);
        this.noteLexical(node.id);
        this.visitClass(node);
        break;
      case 'ForStatement':
        this.scope = new Scope(outer, false);
        if (node.init?.type === 'VariableDeclaration') this.findings.loopHeads.set(node.init, 'for');
        this.visitChildren(node);
        break;
      case 'ForInStatement':
      case 'ForOfStatement':
        this.scope = new Scope(outer, false);
        if (node.left.type === 'VariableDeclaration') this.visitVariables(node.left, true);
        else this.visitPattern(node.left, undefined);
        this.visit(node.right, node);
        this.visit(node.body);
        break;
      case 'SwitchStatement':
        this.visit(node.discriminant);
        this.scope = new Scope(outer, false);
        this.visitAll(node.cases);
        break;
      case 'CatchClause':
        this.scope = new Scope(outer, false);
        this.visitPattern(node.param, this.scope);
        if (node.param?.type !== 'Identifier') this.noteLexical(node.param);
        this.visit(node.body);
        break;
      case 'WithStatement':
        this.findings.hasWith = true;
        break;
      case 'LabeledStatement':
        this.visit(node.body);
        break;
      case 'ExportNamedDeclaration':
        this.visit(node.declaration);
        break;
      case 'ImportDeclaration':
        for (const clause of node.specifiers) this.declare(clause.local.name, outer);
        break;
      case 'ExportAllDeclaration':
      case 'BreakStatement':
      case 'ContinueStatement':
        break;
      default:
        return false;
    }
    this.scope = outer;
    return true;
  }

  private visitChildren(node: Node): void {
    for (const child of Object.values(node) as unknown[]) {
      if (Array.isArray(child)) this.visitAll(child);
      else if (typeof child === 'object') this.visit(child as Node | null);
    }
  }

  // Generated code chains thousands of `+` or `else if`. Loops keep those from counting as nesting.
  private visitOperands(node: Node): void {
    const operands: Node[] = [];
    let left = node;
    for (; left.type === 'BinaryExpression' || left.type === 'LogicalExpression'; left = left.left) {
      operands.push(left.right);
    }
    this.visit(left);
    this.visitAll(operands.reverse());
  }

  private visitBranches(node: Node): void {
    let branch: Node | null = node;
    for (; branch?.type === 'IfStatement'; branch = branch.alternate) {
      this.visit(branch.test);
      this.visit(branch.consequent);
    }
    this.visit(branch);
  }

  private visitMember(node: ESTree.MemberExpression, user: Node | undefined): void {
    this.visit(node.object, node);
    const [reference, required] = [this.findings.references.at(-1), this.findings.requires.at(-1)];
    const root = required?.end === node.object ? required : reference;
    const name = memberName(node);
    if (root?.end === node.object && name !== undefined) {
      if (reference === root) reference.firstMember ??= [node, user];
      root.path = [...root.path, name];
      root.end = node;
      root.user = user;
    }
    if (node.computed) this.visit(node.property);
  }

  private visitCall(node: ESTree.CallExpression, user: Node | undefined): void {
    // Compilers call an import as `(0, module.name)()`.
    const [first, second, third] = node.callee.type === 'SequenceExpression' ? node.callee.expressions : [];
    const callee: Node = first?.type === 'Literal' && second && !third ? second : node.callee;
    const method = callee.type === 'MemberExpression' ? memberName(callee) : undefined;
    const mayAssert = callee.type === 'Identifier' ? this.tracked.has(callee.name) : method !== undefined;
    const name = callee === node.callee && callee.type === 'Identifier' ? callee.name : undefined;
    if ((mayAssert && node.arguments.length === 1) || name === 'eval') {
      this.findings.notableCalls.push(node);
    }
    if (this.timing.early && node.arguments.some(isFunction) && namesATest(callee)) this.findings.declaresTests = true;
    if (isFunction(callee)) this.visitFunction(callee, this.timing);
    else this.visit(callee, node);
    for (const argument of node.arguments) {
      const [parameter] = isFunction(argument) ? argument.params : [];
      if (parameter?.type === 'Identifier') this.findings.callbackParameters.add(parameter.name);
      if (method && isFunction(argument) && EAGER_CALLERS.has(method))
        this.visitFunction(argument, { ...this.timing, orLater: this.timing.orLater || !isListMethod(callee) });
      else this.visit(argument);
      const last = this.findings.references.at(-1);
      if (last && last.end === argument) last.argumentOf = node;
    }
    if (name === 'require')
      this.findings.requires.push({ node, path: NO_MEMBERS, end: node, user, scope: this.scope, timing: this.timing });
  }

  private visitVariables(node: ESTree.VariableDeclaration, isForEachHead: boolean): void {
    let home = this.scope;
    if (node.kind === 'var') {
      while (!home.holdsVars && home.parent) home = home.parent;
      if (!home.parent) this.findings.nestedVars.push(node);
    }
    if (isForEachHead) this.findings.loopHeads.set(node, 'for-each');
    for (const { id, init } of node.declarations) {
      this.visitPattern(id, home);
      if (node.kind !== 'var') this.noteLexical(id);
      if (!init) continue;
      this.noteAwaited(id, init);
      if (isFunction(init)) this.visitFunction(init, this.timingOfFunction(id));
      else this.visit(init, id.type === 'ObjectPattern' ? id : undefined);
    }
  }

  /** Declares the pattern's names in `home`, or without one treats them as assigned. */
  private visitPattern(node: Node | null, home: Scope | undefined, parent?: Node): void {
    switch (node?.type) {
      case 'Identifier':
        if (home) this.declare(node.name, home);
        else this.reference(node, parent, true);
        break;
      case 'ObjectPattern':
        for (const property of node.properties) this.visitPattern(property, home);
        break;
      case 'ArrayPattern':
        for (const element of node.elements) this.visitPattern(element, home);
        break;
      case 'Property':
        if (node.computed) this.visit(node.key);
        this.visitPattern(node.value, home, node);
        break;
      case 'AssignmentPattern':
        this.visitPattern(node.left, home, parent);
        this.visit(node.right);
        break;
      case 'RestElement':
        this.visitPattern(node.argument, home);
        break;
      default:
        this.visit(node, ASSIGNMENT);
    }
  }

  private visitFunction(node: FunctionNode, timing: Timing): void {
    const { scope: outerScope, timing: outerTiming, isStrict } = this;
    this.isStrict ||= node.body?.type === 'BlockStatement' && saysUseStrict(node.body.body);
    this.timing = node.async || node.generator ? { ...timing, orLater: true } : timing;
    // A parameter's default does not see the body's declarations, so they are two scopes.
    this.scope = new Scope(outerScope, false);
    if (node.type === 'FunctionExpression' && node.id) this.declare(node.id.name, this.scope);
    for (const parameter of node.params) this.visitPattern(parameter, this.scope);
    this.scope = new Scope(this.scope, true);
    this.visit(node.body);
    this.scope = outerScope;
    this.timing = outerTiming;
    this.isStrict = isStrict;
  }

  private visitClass(node: ESTree.ClassDeclaration | ESTree.ClassExpression): void {
    const { scope: outerScope, timing, isStrict } = this;
    this.isStrict = true;
    const classScope = new Scope(outerScope, false);
    this.scope = classScope;
    if (node.id) this.declare(node.id.name, classScope);
    this.visit(node.superClass, node);
    for (const element of node.body.body as Node[]) {
      if (element.type === 'StaticBlock') {
        this.scope = new Scope(classScope, true);
        this.visitAll(element.body);
        this.scope = classScope;
      } else if ('static' in element) {
        if (element.computed) this.visit(element.key);
        this.timing = element.static ? timing : LATER;
        this.visit(element.value);
        this.timing = timing;
      }
    }
    this.scope = outerScope;
    this.isStrict = isStrict;
  }

  /** In sloppy mode a function in a block is also a `var`, unless a block around it has the name. */
  private hoist(name: string): void {
    const blocks: Scope[] = [];
    let home = this.scope;
    for (; !home.holdsVars && home.parent; home = home.parent) blocks.push(home);
    if (home.parent) this.hoistings.push({ name, home, around: blocks.slice(1) });
    else this.findings.hoisted.add(name);
  }

  private noteLexical(pattern: Node | null): void {
    if (this.isStrict) return;
    this.scope.lexicalNames ??= new Set();
    for (const name of boundNames(pattern)) this.scope.lexicalNames.add(name);
  }

  /** Call once the walk is over, since a block may declare the name further down. */
  finishHoisting(): void {
    for (const { name, home, around } of this.hoistings) {
      if (!around.some((block) => block.lexicalNames?.has(name))) this.declare(name, home);
    }
  }

  private timingOfFunction(id: Node | null): Timing {
    return id?.type === 'Identifier' && !this.scope.parent ? { early: false, inFunction: id.name } : LATER;
  }

  private noteAwaited(target: Node, value: Node): void {
    if (target.type === 'Identifier' && value.type === 'AwaitExpression') {
      this.findings.awaitedInto.push([target.name, value.argument]);
    }
  }

  private declare(name: string, home: Scope): void {
    this.noteName(name);
    if (!this.tracked.has(name)) return;
    this.findings.declared.add(name);
    home.names ??= new Set();
    home.names.add(name);
  }

  private reference(node: ESTree.Identifier, parent: Node | undefined, write: boolean, end: Node = node): void {
    this.noteName(node.name);
    if (!this.tracked.has(node.name)) return;
    this.findings.references.push({
      node,
      parent,
      path: NO_MEMBERS,
      end,
      user: parent,
      write,
      constructs: node === this.constructed,
      startsStatement: startOf(node) === this.statementStart,
      timing: this.timing,
      scope: this.scope,
    });
  }

  private noteName(name: string): void {
    if (!name.includes('$')) return;
    for (const run of name.split(/[^$]+/))
      this.findings.longestDollarRun = Math.max(this.findings.longestDollarRun, run.length);
  }
}

/** `map` and its kin call back at once on an array. On a stream or a query they do so later. */
function isListMethod(callee: Node): boolean {
  const list = (callee as ESTree.MemberExpression).object;
  const maker: Node = list.type === 'CallExpression' ? list.callee : callee;
  const owner = maker.type === 'MemberExpression' ? maker.object : undefined;
  return list.type === 'ArrayExpression' || (owner?.type === 'Identifier' && /^(?:Object|Array)$/.test(owner.name));
}

function leftmost(callee: Node): Node {
  let node = callee;
  while (node.type === 'MemberExpression' || node.type === 'TaggedTemplateExpression') {
    node = node.type === 'MemberExpression' ? node.object : node.tag;
  }
  return node;
}

const DECLARES_TESTS = /^(?:describe|it|test|suite|(?:before|after)(?:Each|All)?)$/;

/** `test`, `test.each(…)`, or as a compiler has it, `node_test_1.test`. But not an app's own `app.after`. */
function namesATest(callee: Node): boolean {
  if (callee.type === 'Identifier') return DECLARES_TESTS.test(callee.name);
  if (callee.type === 'CallExpression') return namesATest(callee.callee);
  if (callee.type !== 'MemberExpression') return false;
  const isOfTool = callee.object.type === 'Identifier' && /test|globals|mocha|^t$/.test(callee.object.name);
  return (isOfTool && DECLARES_TESTS.test(memberName(callee) ?? '')) || namesATest(callee.object);
}
