// V8's coverage counts characters of the code that ran, and jest leads those back through a source map by guesses. So we give
// jest what it would have had without us: the code and the map of the user's transformer, and offsets into that code.

import type { Profiler } from 'node:inspector';
import { unknownVersion } from '../../runtime/contract/errors.js';
import type { Displacement } from '../../runtime/contract/protocol.js';
import { moveRangesBack } from '../node/coverage/ranges.js';
import { writeFileSync } from '../platform/files.js';

/** Among both jest's global configuration and the options of a transformer. */
export interface CoverageOptions {
  collectCoverage?: boolean;
  coverageProvider?: string;
}

/** A module as the user's transformer left it, and where the rewrite has moved its text. */
interface BeforeRewrite {
  code: string;
  map: string | undefined;
  displacement: string;
}

interface CoveredModule {
  /** jest 29 runs CommonJS inside a function, whose head counts in the offsets. */
  codeTransformResult?: { code: string; sourceMapPath?: string | null; wrapperLength?: number };
  result: Profiler.ScriptCoverage;
}

export interface CoveringRuntime {
  getAllV8CoverageInfoCopy?(): CoveredModule[];
}

const COMMENT = '\n//# mockhookBeforeRewrite=';

export const usesV8Coverage = ({ collectCoverage, coverageProvider }: CoverageOptions): boolean =>
  !!collectCoverage && coverageProvider === 'v8';

/** It goes below the rewritten code, and so through jest's cache. */
export const beforeRewriteComment = (before: BeforeRewrite): string =>
  COMMENT + Buffer.from(JSON.stringify(before)).toString('base64');

export function mendV8Coverage(runtime: CoveringRuntime): void {
  const { getAllV8CoverageInfoCopy: getAll } = runtime;
  if (typeof getAll !== 'function') throw unknownVersion('jest', "V8's coverage has moved");
  runtime.getAllV8CoverageInfoCopy = () => getAll.call(runtime).flatMap(asBeforeRewrite);
}

function asBeforeRewrite(covered: CoveredModule): CoveredModule | [] {
  const { codeTransformResult: transformed, result } = covered;
  const start = transformed?.code.lastIndexOf(COMMENT) ?? -1;
  if (!transformed || start < 0) return covered;
  const { code, map, displacement }: BeforeRewrite = JSON.parse(
    Buffer.from(transformed.code.slice(start + COMMENT.length), 'base64').toString(),
  );
  // V8 reports nothing of an empty text.
  if (code === '' && !transformed.wrapperLength) return [];
  // Beside jest's own map, in its cache.
  const sourceMapPath = map ? `${transformed.sourceMapPath}.before` : null;
  if (sourceMapPath) writeFileSync(sourceMapPath, map as string);
  const moved = shifted(JSON.parse(displacement), transformed.wrapperLength ?? 0);
  return {
    codeTransformResult: { ...transformed, code, sourceMapPath },
    result: { ...result, functions: moveRangesBack(result.functions, moved) },
  };
}

function shifted(moved: Displacement, by: number): Displacement {
  // Each edit is a start, an end and a length.
  return {
    ...moved,
    length: moved.length + by,
    edits: moved.edits.map((each, at) => (at % 3 === 2 ? each : each + by)),
  };
}
