// The parser, and small helpers for its trees and for positions in the text.
import { type ESTree, parse } from 'meriyah';
import type { Skip } from '../../runtime/contract/protocol.js';
import { lastIndexWhere } from './edits.js';

export type Node = ESTree.Node;

// Every node has both, since the parser is asked for ranges.
export const startOf = (node: Node): number => node.start as number;
export const endOf = (node: Node): number => node.end as number;

// `webcompat` admits what V8 does, such as `catch (e) { var e }`. With `lexical`, early errors stay Node's to report.
const OPTIONS = {
  sourceType: 'module',
  next: true,
  webcompat: true,
  lexical: true,
  ranges: { start: true, end: true },
} as const;
const OLD_ATTRIBUTES = /(?<=["'][ \t]*)assert(?=\s*\{)/g;

/** The text is at fault. Any other error that a rewrite throws is a bug of ours. */
export class UnreadableText extends Error {
  constructor(readonly skip: Skip) {
    super(skip.detail);
  }
}

export const MAX_NESTING = 1000;
export const TOO_DEEP: Skip = {
  reason: 'limit',
  detail: `it nests deeper than ${MAX_NESTING} levels, or than the parser's stack allows`,
};

/** Runs a parser, and blames the text for whatever that throws. */
export function parsing<Result>(parser: () => Result): Result {
  try {
    return parser();
  } catch (error) {
    const detail = String((error as Error).message).split('\n')[0];
    throw new UnreadableText(error instanceof RangeError ? TOO_DEEP : { reason: 'unparsable', detail });
  }
}

export function parseModule(source: string): ESTree.Program {
  try {
    return parsing(() => parse(source, OPTIONS));
  } catch (error) {
    // Node 20 accepts `assert { type: 'json' }`. The parser sees `with`, at the same offsets.
    const modernised = source.replace(OLD_ATTRIBUTES, 'with  ');
    if (modernised === source) throw error;
    return parsing(() => parse(modernised, OPTIONS));
  }
}

const WRAPPER_PARAMETERS = /^(?:exports|require|module|__filename|__dirname)$/;

/** Throws for all that Node would not compile as CommonJS. */
function parseCommonJs(source: string): ESTree.Program {
  const program = parsing(() => parse(source, { ...OPTIONS, sourceType: 'commonjs' }));
  for (const statement of program.body as Node[]) {
    const lexical =
      statement.type === 'ClassDeclaration'
        ? [statement]
        : statement.type === 'VariableDeclaration' && statement.kind !== 'var'
          ? statement.declarations
          : [];
    const name = lexical.flatMap(({ id }) => boundNames(id)).find((each) => WRAPPER_PARAMETERS.test(each));
    if (name)
      throw new UnreadableText({ reason: 'unparsable', detail: `Identifier '${name}' has already been declared` });
  }
  return program;
}

/** What a file is parsed as. 'either' is CommonJS, unless only an ES module could have its syntax. */
export type Goal = 'module' | 'commonjs' | 'either';

export function parseAs(source: string, goal: Goal): [ESTree.Program, isCommonJs: boolean] {
  try {
    return goal === 'module' ? [parseModule(source), false] : [parseCommonJs(source), true];
  } catch (error) {
    if (goal !== 'either' || !/\b(?:import|export)\b/.test(source)) throw error;
    return [parseModule(source), false];
  }
}

/** The function that holds a whole module, as tsx and CoffeeScript write it. */
export function wrapperOf({ body }: ESTree.Program): ESTree.BlockStatement | undefined {
  const [last, ...before] = (body as Node[])
    .toReversed()
    .map((each) => (each.type === 'ExpressionStatement' ? each.expression : undefined));
  const isSetting = (node: Node | undefined): boolean =>
    node?.type === 'Literal' || (node?.type === 'AssignmentExpression' && node.right.type === 'Literal');
  if (last?.type !== 'CallExpression' || !before.every(isSetting)) return undefined;
  const called: Node = last.callee;
  const callee = called.type === 'MemberExpression' && memberName(called) === 'call' ? called.object : called;
  if (!isFunction(callee)) return undefined;
  const isPlain = callee.params.length === 0 && !callee.async && !callee.generator && !('id' in callee && callee.id);
  return isPlain && callee.body?.type === 'BlockStatement' ? callee.body : undefined;
}

export function saysUseStrict(statements: readonly Node[]): boolean {
  for (const each of statements) {
    if (each.type !== 'ExpressionStatement' || each.directive === undefined) return false;
    if (each.directive === 'use strict') return true;
  }
  return false;
}

/** Passes over a counter of nyc's, as in `(count++, value)`. */
export function lastOperand(node: Node): Node {
  return node.type === 'SequenceExpression' ? lastOperand(node.expressions.at(-1) as Node) : node;
}

const TRIVIA = /(?:\s+|\/\/.*|\/\*[\s\S]*?\*\/)*/y;

/** The start of the first token at or after `position`. */
export function nextToken(source: string, position: number): number {
  TRIVIA.lastIndex = position;
  TRIVIA.test(source);
  return TRIVIA.lastIndex;
}

export const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/;

export class Lines {
  #starts: number[] | undefined;

  constructor(private readonly source: string) {}

  /** Both count from 0. */
  locate(position: number): { line: number; column: number } {
    const breaks = (): RegExpExecArray[] => [...this.source.matchAll(new RegExp(LINE_BREAK, 'g'))];
    this.#starts ??= [0, ...breaks().map((found) => found.index + found[0].length)];
    const line = lastIndexWhere(this.#starts, (start) => start <= position);
    return { line, column: position - (this.#starts[line] as number) };
  }
}

/** The name in `a.name` or `a['name']`. */
export function memberName(node: ESTree.MemberExpression): string | undefined {
  const { property } = node;
  if (node.computed) return property.type === 'Literal' ? String(property.value) : undefined;
  return property.type === 'Identifier' ? property.name : undefined;
}

/** The name in `{ name: … }`, in a literal or in a pattern. */
export function keyOf(property: Node | undefined): string | undefined {
  if (property?.type !== 'Property' && property?.type !== 'PropertyDefinition') return undefined;
  const { key, computed } = property;
  if (key.type === 'Literal') return String(key.value);
  return key.type === 'Identifier' && !computed ? key.name : undefined;
}

export function boundNames(pattern: Node | null, names: string[] = []): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      names.push(pattern.name);
      break;
    case 'ObjectPattern':
      for (const property of pattern.properties) boundNames(property, names);
      break;
    case 'ArrayPattern':
      for (const element of pattern.elements) boundNames(element, names);
      break;
    case 'Property':
      boundNames(pattern.value, names);
      break;
    case 'AssignmentPattern':
      boundNames(pattern.left, names);
      break;
    case 'RestElement':
      boundNames(pattern.argument, names);
      break;
  }
  return names;
}

/** The statement of the top level that holds a node. */
export function statementAt({ body }: ESTree.Program, node: Node): Node {
  return body[lastIndexWhere(body, (each) => startOf(each) <= startOf(node))] as Node;
}

/** Visits each node before those inside it, in the order of the text. It keeps its own stack, so depth costs no frames. */
export function forEachNode(root: Node, visit: (node: Node, parent: Node | undefined) => void): void {
  const open: [Node, Node | undefined][] = [[root, undefined]];
  for (let next = open.pop(); next; next = open.pop()) {
    visit(...next);
    for (const child of Object.values(next[0]).flat().reverse()) if (child?.type) open.push([child, next[0]]);
  }
}

export function constantText(node: Node | undefined): string | undefined {
  if (node?.type === 'Literal') return String(node.value);
  if (node?.type === 'TemplateLiteral' && node.expressions.length === 0) return node.quasis[0]?.value.cooked ?? '';
  return undefined;
}

/**
 * TypeScript compiles an enum or a namespace to `(function (Name) {…})(Name || (Name = {}))`, where either `Name` may be
 * an export instead. Gives that name, and the assignment of the new object.
 */
export function compiledEnumIn(node: Node): { name: ESTree.Identifier; assignment: Node } | undefined {
  const call = node.type === 'ExpressionStatement' ? node.expression : undefined;
  if (call?.type !== 'CallExpression' || call.callee.type !== 'FunctionExpression') return undefined;
  const [argument]: (Node | undefined)[] = call.arguments;
  if (argument?.type !== 'AssignmentExpression' && argument?.type !== 'LogicalExpression') return undefined;
  const choice = argument.type === 'AssignmentExpression' ? argument.right : argument;
  const isEnum = choice.type === 'LogicalExpression' && choice.right.type === 'AssignmentExpression';
  return isEnum && argument.left.type === 'Identifier' ? { name: argument.left, assignment: choice.right } : undefined;
}

export type FunctionNode = ESTree.FunctionDeclaration | ESTree.FunctionExpression | ESTree.ArrowFunctionExpression;

export const isFunction = (node: Node): node is FunctionNode =>
  node.type === 'ArrowFunctionExpression' || node.type === 'FunctionExpression';
