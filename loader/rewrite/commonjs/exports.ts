// Reads what CommonJS exports, in the ways that people and compilers write it. The runtime finds the rest in the object.
import type { ESTree } from 'meriyah';
import { exportNameOf, localWithoutVariable } from '../../../runtime/contract/linkage.js';
import {
  compiledEnumIn,
  constantText,
  endOf,
  isFunction,
  keyOf,
  lastOperand,
  memberName,
  type Node,
  startOf,
} from '../syntax.js';
import type { Import } from '../top-level.js';
import {
  COMMONJS_NAMES,
  calleeText,
  importOf,
  type Parts,
  type RequiredValue,
  requiredIn,
  STAR_HELPER,
} from './requires.js';

export interface Exporting {
  /** The expressions whose only job is to export a name. They are no lookups. */
  exporters: Set<Node>;
  /** The `require()` calls whose result is only exported. */
  reexportedCalls: Set<Node>;
}

export function readExports(parts: Parts, bindings: Map<string, RequiredValue>): Exporting {
  const reader = new ExportReader(parts, bindings);
  for (const statement of parts.program.body as Node[]) reader.readStatement(statement);
  const { locals, reexports, stars } = parts.top.exports;
  for (const [name, from] of reader.exported) {
    if (typeof from === 'string') locals.push([name, from]);
    else reexports.push([name, from.specifier, from.imported]);
  }
  stars.push(...reader.stars);
  return reader;
}

class ExportReader implements Exporting {
  /** By export, its local name or the import that it hands on. */
  readonly exported = new Map<string, string | Import>([['default', localWithoutVariable('default')]]);
  readonly stars = new Set<string>();
  readonly exporters = new Set<Node>();
  readonly reexportedCalls = new Set<Node>();

  constructor(
    private readonly parts: Parts,
    private readonly bindings: Map<string, RequiredValue>,
  ) {}

  readStatement(statement: Node): void {
    const compiled = compiledEnumIn(statement);
    if (compiled) this.#readExpression(compiled.assignment, compiled.name);
    else if (statement.type === 'ExpressionStatement') this.#readExpression(statement.expression);
    for (const { id, init } of statement.type === 'VariableDeclaration' ? statement.declarations : []) {
      if (init) this.#readExpression(init, id.type === 'Identifier' ? id : undefined);
    }
  }

  #readExpression(node: Node, declared?: Node): void {
    if (node.type === 'SequenceExpression') for (const each of node.expressions) this.#readExpression(each, declared);
    else if (node.type === 'AssignmentExpression') this.#readAssignment(node, declared);
    else if (node.type === 'CallExpression') this.#readCall(node);
    else if (node.type === 'LogicalExpression' && constantText(node.left) === '0') this.#readAnnotation(node.right);
  }

  /** esbuild's `0 && (module.exports = { a, b })` never runs. It only tells Node the names. */
  #readAnnotation(node: Node): void {
    const known = [...this.exported];
    if (node.type === 'AssignmentExpression') this.#exportMembers(node.right);
    for (const [name, from] of known) this.exported.set(name, from);
  }

  /** `exports.a = exports.b = name = value`, perhaps after `const name =`. */
  #readAssignment(assignment: Node, declared: Node | undefined): void {
    const targets: Node[] = [];
    let value = assignment;
    for (; value.type === 'AssignmentExpression' && value.operator === '='; value = lastOperand(value.right))
      targets.push(value.left);
    const variable = [declared, ...targets].find((each) => each?.type === 'Identifier' && this.#isOwn(each.name));
    for (const target of targets) {
      const key =
        target.type === 'MemberExpression' && this.#isExportsObject(target.object) ? memberName(target) : undefined;
      if (key !== undefined) this.#export(exportNameOf(key), value, variable);
      else if (target.type === 'MemberExpression' && this.#isExportsObject(target)) this.#replaceAll(value, variable);
    }
  }

  #replaceAll(value: Node, variable: Node | undefined): void {
    // esbuild has listed the exports on this helper's argument.
    if (value.type === 'CallExpression' && calleeText(this.parts.source, value) === '__toCommonJS') return;
    this.exported.clear();
    this.stars.clear();
    this.#export('default', value, variable);
    this.#exportMembers(value);
  }

  #readCall(call: ESTree.CallExpression): void {
    const callee = calleeText(this.parts.source, call);
    const args: Node[] = call.arguments;
    const [first, second, third] = args;
    if (!first) return;
    const toExports = this.#isExportsObject(first) || (first.type === 'Identifier' && /_exports\d*$/.test(first.name));
    if (callee === 'Object.defineProperty' && toExports && third?.type === 'ObjectExpression') {
      const key = constantText(second);
      const given = third.properties.find((each) => /^(?:get|value)$/.test(keyOf(each) ?? ''));
      if (key === undefined || given?.type !== 'Property') return;
      this.exporters.add(first);
      this.#export(exportNameOf(key), keyOf(given) === 'get' ? resultOf(given.value) : given.value);
    } else if (callee === 'Object.assign' && toExports) {
      this.exporters.add(first);
      for (const each of args.slice(1)) this.#exportMembers(each);
    } else if (STAR_HELPER.test(callee)) {
      for (const each of args) {
        if (this.#isExportsObject(each)) this.exporters.add(each);
        else this.#exportMembers(each, toExports);
      }
    } else if (
      /^Object\.keys\(\w+\)\.forEach$/.test(callee) &&
      /\bexports\b/.test(this.parts.source.slice(startOf(first), endOf(first)))
    ) {
      // babel's `export *`.
      const keys = (call.callee as ESTree.MemberExpression).object as ESTree.CallExpression;
      const source = keys.arguments[0] as Node;
      this.#exportMembers(source);
      for (const { node, end } of (source.type === 'Identifier' && this.parts.uses.get(source.name)) || [])
        if (startOf(call) <= startOf(node) && endOf(node) <= endOf(call)) this.exporters.add(end);
    } else if (first.type === 'CallExpression') {
      this.#readCall(first);
    }
  }

  #exportMembers(given: Node, areGetters = false): void {
    const node = lastOperand(given);
    if (node.type === 'CallExpression' && /^Object\.(?:freeze|assign)$/.test(calleeText(this.parts.source, node))) {
      for (const each of node.arguments) this.#exportMembers(each);
      return;
    }
    const whole = this.#requiredAt(node);
    if (whole?.path.length === 0) {
      this.stars.add(whole.specifier);
      this.#noteExporter(node, whole);
    }
    for (const property of node.type === 'ObjectExpression' ? (node.properties as Node[]) : []) {
      if (property.type === 'SpreadElement') this.#exportMembers(property.argument);
      const key = keyOf(property);
      if (key === undefined || property.type !== 'Property') continue;
      this.#export(
        exportNameOf(key),
        areGetters || property.kind === 'get' ? resultOf(property.value) : property.value,
      );
    }
  }

  #export(name: string, given: Node, variable?: Node): void {
    const value = lastOperand(given);
    const required = this.#requiredAt(value);
    const local = [value, variable].find((each) => each?.type === 'Identifier' && this.#isOwn(each.name));
    if (required && required.path.length < 2 && !variable) {
      this.exported.set(name, importOf(required));
      this.#noteExporter(value, required);
    } else if (local?.type === 'Identifier') {
      this.exported.set(name, local.name);
      this.exporters.add(local);
    } else if (!isVoid(value) || !this.exported.has(name)) {
      this.exported.set(name, localWithoutVariable(name));
    }
  }

  #noteExporter(node: Node, { call }: RequiredValue): void {
    this.exporters.add(node);
    // tsc's `__importDefault(send_1).default`.
    const inner = node.type === 'MemberExpression' && node.object.type === 'CallExpression' && node.object.arguments[0];
    if (inner) this.exporters.add(inner);
    this.reexportedCalls.add(call);
  }

  /** The module or the member that an expression gives, by a `require()` or by a variable that holds one. */
  #requiredAt(node: Node): RequiredValue | undefined {
    if (node.type === 'Identifier') return this.bindings.get(node.name);
    const key = node.type === 'MemberExpression' && node.object.type === 'Identifier' ? memberName(node) : undefined;
    const holder = key === undefined ? undefined : this.#requiredAt((node as ESTree.MemberExpression).object);
    return holder && key !== undefined
      ? { ...holder, path: [...holder.path, key] }
      : requiredIn(this.parts, node, this.bindings);
  }

  #isOwn(name: string): boolean {
    return this.parts.top.own.has(name) && !this.bindings.has(name) && !COMMONJS_NAMES.includes(name);
  }

  #isExportsObject(node: Node): boolean {
    if (node.type !== 'MemberExpression') return node.type === 'Identifier' && node.name === 'exports';
    return node.object.type === 'Identifier' && node.object.name === 'module' && memberName(node) === 'exports';
  }
}

const isVoid = (node: Node): boolean => node.type === 'UnaryExpression' && node.operator === 'void';

/** What a getter returns, if it has no parameter or variable that could hide a name. Otherwise the function itself. */
function resultOf(getter: Node): Node {
  if (!isFunction(getter) || getter.params.length > 0) return getter;
  const body = getter.body as Node;
  if (body.type !== 'BlockStatement') return body;
  const only = body.body.length === 1 ? (body.body[0] as Node) : undefined;
  return (only?.type === 'ReturnStatement' && only.argument) || getter;
}
