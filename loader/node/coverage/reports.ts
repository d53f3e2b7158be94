// Mends whole coverage reports: their offsets, their further instances and their source maps.

import type { Profiler } from 'node:inspector';
import { addTo } from '../../../runtime/builtins/maps.js';
import type { Displacement } from '../../../runtime/contract/protocol.js';
import { withoutMark } from '../../../runtime/contract/urls.js';
import { join, readdirSync, readText, rmSync, writeFileSync } from '../../platform/files.js';
import type { LazyLoad } from '../../platform/lazy.js';
import { moveRangesBack } from './ranges.js';

type Displacements = ReadonlyMap<string, string>;
type MapCache = Record<string, { lineLengths: number[]; data: unknown; url: string | null }>;

export interface Report {
  result: Profiler.ScriptCoverage[];
  'source-map-cache'?: MapCache;
}

// It goes before the process id in a report's name. So we never mend a report twice, and ours sort after Node's own.
const MENDED = '99999999';
let mendedCount = 0;

/** Rewrites the reports that Node has written for one thread of this process. */
export function mendReports(folder: string, threadId: number, displacements: Displacements, lazy: LazyLoad): void {
  const ownName = new RegExp(`^coverage-${process.pid}-(\\d+)-${threadId}\\.json$`);
  for (const name of readdirSync(folder)) {
    const time = ownName.exec(name)?.[1];
    const report = time && parseReport(readText(join(folder, name)));
    if (!report) continue;
    const write = (content: Report): void =>
      writeFileSync(
        join(folder, `coverage-${MENDED}${process.pid}${threadId}${mendedCount++}-${time}-${threadId}.json`),
        JSON.stringify(content),
      );

    const maps = report['source-map-cache'] ?? {};
    const withdrawn = restoreSourceMaps(maps, displacements);
    write({ ...report, result: mendScripts(report.result, displacements, lazy) });
    // Node writes one more report as it ends, without counts but with our maps. c8 lets the last map win.
    if (Object.keys(withdrawn).length > 0) write({ result: [], 'source-map-cache': withdrawn });
    rmSync(join(folder, name));
  }
}

/** Moves offsets back, and adds the counts of further instances to their module. */
export function mendScripts(
  scripts: Profiler.ScriptCoverage[],
  displacements: Displacements,
  lazy: LazyLoad,
): Profiler.ScriptCoverage[] {
  const groups = new Map<unknown, Profiler.ScriptCoverage[]>();
  const repeated = new Set(scripts.flatMap(({ url }) => (withoutMark(url) === url ? [] : withoutMark(url))));
  for (const script of scripts) {
    const moved = displacements.get(script.url);
    const url = withoutMark(script.url);
    const functions = moved ? moveRangesBack(script.functions, JSON.parse(moved)) : script.functions;
    const key = repeated.has(url) ? url : script;
    addTo(groups, key, { ...script, url, functions });
  }
  return [...groups.values()].flatMap((instances) => (instances.length === 1 ? instances : addUp(instances, lazy)));
}

// By name as well as by range, since on Node 22 a class's two initializers have the same range.
function addUp(instances: Profiler.ScriptCoverage[], lazy: LazyLoad): Profiler.ScriptCoverage {
  const rangeOf = ({ ranges }: Profiler.FunctionCoverage): Profiler.CoverageRange =>
    ranges[0] as Profiler.CoverageRange;
  const groups = new Map<string, Profiler.FunctionCoverage[]>();
  for (const each of instances.flatMap(({ functions }) => functions)) {
    const key = `${rangeOf(each).startOffset} ${rangeOf(each).endOffset} ${each.functionName}`;
    addTo(groups, key, each);
  }
  const functions = [...groups.values()]
    .map((group) => lazy('@bcoe/v8-coverage').mergeFunctionCovs(group))
    .sort((a, b) => rangeOf(a).startOffset - rangeOf(b).startOffset || rangeOf(b).endOffset - rangeOf(a).endOffset);
  return { ...(instances[0] as Profiler.ScriptCoverage), functions };
}

/** Puts back the maps that the modules came with. Returns empty entries for those that came with none. */
export function restoreSourceMaps(maps: MapCache, displacements: Displacements): MapCache {
  const withdrawn: MapCache = {};
  // Node keeps the map of a further instance of CommonJS under its module's URL.
  const ofInstances = new Map([...displacements].map(([url, moved]) => [withoutMark(url), moved]));
  for (const [url, entry] of Object.entries(maps)) {
    const moved = displacements.get(url) ?? ofInstances.get(url);
    const input = moved ? (JSON.parse(moved) as Displacement).input : entry;
    delete maps[url];
    if (input) maps[withoutMark(url)] = { ...entry, ...input };
    else withdrawn[withoutMark(url)] = { lineLengths: [], data: null, url: null };
  }
  return withdrawn;
}

// A worker that is still running may be writing its report this moment.
function parseReport(text: string | undefined): Report | undefined {
  try {
    return JSON.parse(text ?? '');
  } catch {
    return undefined;
  }
}
