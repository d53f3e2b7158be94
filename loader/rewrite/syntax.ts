// The parser, and small helpers for its trees and for positions in the text.
import { type ESTree, parse } from 'meriyah';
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

export function parseModule(source: string): ESTree.Program {
  try {
    return parse(source, OPTIONS);
  } catch (error) {
    // Node 20 accepts `assert { type: 'json' }`. The parser sees `with`, at the same offsets.
    const modernised = source.replace(OLD_ATTRIBUTES, 'with  ');
    if (modernised === source) throw error;
    return parse(modernised, OPTIONS);
  }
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
