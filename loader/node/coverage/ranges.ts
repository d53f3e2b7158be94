// Turns offsets in the rewritten text back into offsets in the user's.
import type { Profiler } from 'node:inspector';
import type { Displacement } from '../../../runtime/contract/protocol.js';
import { lastIndexWhere } from '../../rewrite/edits.js';
import { originalFunctionName } from './function-names.js';

type Range = Profiler.CoverageRange;

/** Gives a rewritten module's coverage the offsets of its text as written, and drops the functions that we added. */
export function moveRangesBack(
  functions: Profiler.FunctionCoverage[],
  moved: Displacement,
): Profiler.FunctionCoverage[] {
  const originalOffset = offsetFinder(moved);
  return inPlainOrder(functions).flatMap((each) => {
    const ranges = each.ranges.map(
      ({ startOffset, endOffset, count }): Range => ({
        startOffset: originalOffset(startOffset, 'start'),
        endOffset: originalOffset(endOffset, 'end'),
        count,
      }),
    );
    const [whole, ...blocks] = ranges;
    const isTopLevel = each.ranges[0]?.startOffset === 0;
    if (!whole || (whole.startOffset >= whole.endOffset && !isTopLevel)) return [];
    const functionName = originalFunctionName(each.functionName, moved);
    return [
      { ...each, functionName, ranges: [whole, ...blocks.filter((block) => block.startOffset < block.endOffset)] },
    ];
  });
}

// On Node 22 a class's two initializers have one range. V8's sort may swap such a tie once our functions join the list.
function inPlainOrder(functions: Profiler.FunctionCoverage[]): Profiler.FunctionCoverage[] {
  const ordered = [...functions];
  for (const [index, each] of functions.entries()) {
    const before = functions[index - 1];
    const isSwapped =
      each.functionName === '<static_initializer>' && before?.functionName === '<instance_members_initializer>';
    if (isSwapped && JSON.stringify(before.ranges[0]) === JSON.stringify(each.ranges[0]))
      ordered.splice(index - 1, 2, each, before);
  }
  return ordered;
}

function offsetFinder({ length, edits }: Displacement): (offset: number, side: 'start' | 'end') => number {
  const spans: { from: number; to: number; start: number; end: number }[] = [];
  let shift = 0;
  for (let index = 0; index < edits.length; index += 3) {
    const [start = 0, end = 0, textLength = 0] = edits.slice(index, index + 3);
    spans.push({ from: start + shift, to: start + shift + textLength, start, end });
    shift += textLength - (end - start);
  }
  return (offset, side) => {
    const span = spans[lastIndexWhere(spans, ({ from }) => from < offset)];
    if (!span) return offset;
    return offset < span.to ? span[side] : Math.min(length, span.end + offset - span.to);
  };
}
