// Reads what the diagnosis asks of a file that is not rewritten.

import type { Outline } from '../../runtime/contract/protocol.js';
import { skipForSize } from './heap.js';
import type { Node } from './syntax.js';
import { constantText, forEachNode, memberName, parseAs, UnreadableText } from './syntax.js';

const isNamed = (node: Node | undefined, name: string): boolean => node?.type === 'Identifier' && node.name === name;

const isExports = (node: Node): boolean =>
  isNamed(node, 'exports') || (node.type === 'MemberExpression' && memberName(node) === 'exports');

/** Undefined for a text that cannot be parsed, or that is too large for it. */
export function outline(source: string): Outline | undefined {
  const found: Outline = {
    words: new Set(),
    calls: new Set(),
    ownReads: new Set(),
    requests: { require: [], import: [] },
    hasComputedExports: false,
    exportsClass: false,
  };
  try {
    if (skipForSize(source, false)) return undefined;
    forEachNode(parseAs(source, 'either')[0], (node, parent) => note(found, node, parent));
    return found;
  } catch (error) {
    if (error instanceof UnreadableText) return undefined;
    throw error;
  }
}

function note(found: Outline, node: Node, parent: Node | undefined): void {
  if (node.type === 'Literal' && typeof node.value === 'string') found.words.add(node.value);
  if (node.type === 'ImportExpression') found.requests.import.push(constantText(node.source));
  if (node.type === 'Identifier') {
    found.words.add(node.name);
    // A `require` or a `module` that is handed on may be called with anything.
    if (/^(?:require|module)$/.test(node.name) && isHandedOn(node, parent)) found.requests.require.push(undefined);
  }
  if (node.type === 'CallExpression') {
    const callee: Node = node.callee;
    if (callee.type === 'Identifier') found.calls.add(callee.name);
    if (isNamed(callee, 'require') || (callee.type === 'MemberExpression' && memberName(callee) === 'require'))
      found.requests.require.push(constantText(node.arguments[0]));
  }
  if (node.type !== 'MemberExpression') return;
  const assigned = parent?.type === 'AssignmentExpression' && parent.left === node ? parent.right : undefined;
  const key = memberName(node);
  if (assigned && key === undefined && isExports(node.object)) found.hasComputedExports = true;
  if (assigned && key === 'exports' && mayBeClass(assigned)) found.exportsClass = true;
  if (!assigned && key && (node.object.type === 'ThisExpression' || isExports(node.object))) found.ownReads.add(key);
}

/** Not where it is only called, compared or tested, or a member of it is read. */
function isHandedOn(node: Node, parent: Node | undefined): boolean {
  if (parent?.type === 'CallExpression') return parent.callee !== node;
  if (parent?.type === 'Property') return parent.value === node;
  return !/^(?:MemberExpression|BinaryExpression|UnaryExpression|IfStatement)$/.test(parent?.type ?? '');
}

/** A class, a name with a capital, or a member of another file, as in `require('./lib').default`. */
function mayBeClass(value: Node): boolean {
  if (value.type === 'Identifier') return /^[A-Z]/.test(value.name);
  if (value.type === 'AssignmentExpression') return mayBeClass(value.right);
  return (
    value.type === 'ClassExpression' || (value.type === 'MemberExpression' && value.object.type === 'CallExpression')
  );
}
