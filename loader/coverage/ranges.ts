import type { Profiler } from 'node:inspector';
import type { Displacement } from '../../runtime/protocol.js';
import { lastIndexWhere } from '../search.js';
import { originalFunctionName } from './function-names.js';

type Range = Profiler.CoverageRange;

/** Gives a rewritten module's coverage the offsets of its text as written, and drops the functions that we added. */
export function moveRangesBack(
  functions: Profiler.FunctionCoverage[],
  moved: Displacement,
): Profiler.FunctionCoverage[] {
  const originalOffset = offsetFinder(moved);
  return functions.flatMap((each) => {
    const ranges = each.ranges.map(
      ({ startOffset, endOffset, count }): Range => ({
        startOffset: originalOffset(startOffset, 'start'),
        endOffset: originalOffset(endOffset, 'end'),
        count,
      }),
    );
    const [whole, ...blocks] = ranges;
    const isTopLevel = each.ranges[0]?.startOffset === 0;
    if (!whole || (whole.startOffset === moved.length && !isTopLevel)) return [];
    const functionName = originalFunctionName(each.functionName, moved.dollars);
    return [
      { ...each, functionName, ranges: [whole, ...blocks.filter((block) => block.startOffset < block.endOffset)] },
    ];
  });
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
