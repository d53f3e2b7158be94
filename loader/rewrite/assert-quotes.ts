import type { ESTree } from 'meriyah';
import { REQUIRED } from '../../runtime/contract/linkage.js';
import { capabilities } from '../platform/capabilities.js';
import type { Analysis } from './analysis.js';
import { type Edits, lastIndexWhere } from './edits.js';
import { constantText, endOf, LINE_BREAK, type Lines, memberName, type Node, startOf } from './syntax.js';

const ASSERT_MODULE = /^(?:require:)?(?:node:)?assert(?:\/strict)?$/;
const PATH_TO_OK = /^(?:default\.)?(?:default|(?:strict\.)?ok|strict)$/;

/**
 * A failing `assert.ok(x)` quotes the running code, or on older Nodes the file at the running code's column.
 * Where our edits would spoil either, the call gets the user's text to fail with.
 */
export function preserveAssertQuotes(analysis: Analysis, lines: Lines, edits: Edits): void {
  const { source, names, findings } = analysis;
  const calls = findings.notableCalls.filter((call) => isBareOk(analysis, call));
  if (calls.length === 0) return;

  const earlier = [...edits.sorted()];
  let editedUpTo = -1;
  for (const call of calls) {
    const callee: Node = call.callee;
    const { column } = lines.locate(startOf(call));
    const lastEdit = earlier[lastIndexWhere(earlier, (edit) => edit.start < endOf(call))];
    if (Math.max(lastEdit?.end ?? -1, editedUpTo) < startOf(call) - column || source[endOf(callee)] !== '(') continue;

    // One edit from where V8 places the call, so that a source map places the failure there too.
    const callSite = startOf(callee.type === 'MemberExpression' ? callee.property : callee);
    // Newer Nodes find the start of the call by going back over names and dots.
    const quoteStart =
      !capabilities.quotesFirstLine || /^[\w$.\s]*$/.test(source.slice(startOf(call), callSite))
        ? startOf(call)
        : callSite;
    const quote = JSON.stringify(quoteOf(source.slice(quoteStart, endOf(call)), column));
    const check = `${names.evaluation}.check(${quote.replace(/[\u2028\u2029]/g, ' ')},`;
    edits.replace(callSite, endOf(callee) + 1, source.slice(callSite, endOf(callee) + 1) + check);
    edits.replace(endOf(call) - 1, endOf(call), `),${names.evaluation}.failure())`);
    editedUpTo = endOf(call);
  }
}

function isBareOk({ top, uses, findings }: Analysis, call: ESTree.CallExpression): boolean {
  if (call.arguments.length !== 1 || call.arguments[0]?.type === 'SpreadElement') return false;
  const path: (string | undefined)[] = [];
  let root: Node = call.callee;
  for (; root.type === 'MemberExpression' && !root.computed; root = root.object) path.unshift(memberName(root));
  if (root.type === 'CallExpression' && root.callee.type === 'Identifier' && root.callee.name === 'require') {
    return ASSERT_MODULE.test(constantText(root.arguments[0]) ?? '') && PATH_TO_OK.test(['default', ...path].join('.'));
  }
  if (root.type !== 'Identifier') return false;

  const from = top.imports.get(root.name);
  if (!from)
    return (
      top.specifiers.has('node:test') && findings.callbackParameters.has(root.name) && path.join('.') === 'assert.ok'
    );
  if (from.imported) path.unshift(from.imported === REQUIRED ? 'default' : from.imported, ...(from.below?.path ?? []));
  if (!ASSERT_MODULE.test(from.specifier) || !PATH_TO_OK.test(path.join('.'))) return false;
  const all = uses.get(root.name) ?? [];
  return all[lastIndexWhere(all, (use) => startOf(use.node) <= startOf(root))]?.node === root;
}

function quoteOf(call: string, column: number): string {
  const [first = '', ...rest] = call.split(LINE_BREAK);
  if (capabilities.quotesFirstLine) return first;
  const indentation = new RegExp(`^[ \\t]{0,${column}}`);
  return [first, ...rest.map((line) => `  ${line.replace(indentation, '')}`)].join('\n');
}
