// Runs the user's transformer, then counts for coverage as jest would, and then rewrites.
// Code that jest transforms for its own process, such as `globalSetup`, needs a registry there.

import { getOrMake } from '../../runtime/builtins/maps.js';
import { builtin } from '../../runtime/builtins/shield.js';
import { ownPath } from '../../runtime/bundles/script.js';
import { REGISTRY_VARIABLE } from '../../runtime/contract/linkage.js';
import { fileUrlOf, isOurOwn } from '../../runtime/contract/urls.js';
import { isDebugging } from '../node/process/options.js';
import { inlineMapComment, readInlineMap, withoutInlineMap } from '../rewrite/input-map.js';
import { quoted, RunnerRewriter, skipReport } from '../runners/runner-rewrite.js';
import { replacedSetting, type TransformerOptions } from './config.js';
import { instrument, transformPackage } from './instrument.js';
import { beforeRewriteComment, type CoverageOptions, usesV8Coverage } from './v8-coverage.js';
import '../../runtime/link/registry.js';

export interface Options extends CoverageOptions {
  instrument: boolean;
  supportsStaticESM: boolean;
  config: { rootDir: string; setupFiles: string[]; testRunner: string };
  configString: string;
}

export interface Transformed {
  code: string;
  map?: string | object | null;
}

type Step<Result> = (source: string, path: string, options: Options) => Result;

interface Transformer {
  canInstrument?: boolean;
  createTransformer?(options: unknown): Transformer | Promise<Transformer>;
  getCacheKey?: Step<string>;
  getCacheKeyAsync?: Step<Promise<string>>;
  process?: Step<Transformed>;
  processAsync?: Step<Promise<Transformed>>;
}

const NO_TRANSFORMER: Transformer = { process: (code) => ({ code }) };

const isOurs = (path: string): boolean => isOurOwn(fileUrlOf(path) ?? '');

const rewriters = new Map<string, RunnerRewriter>();

function rewriterFor({ config: { rootDir } }: Options): RunnerRewriter {
  return getOrMake(rewriters, rootDir, () => new RunnerRewriter(rootDir));
}

async function loadInner([path, options]: [string, unknown]): Promise<Transformer> {
  const { requireOrImportModule } = builtin('node:module').createRequire(transformPackage())('jest-util');
  const loaded: Transformer = await requireOrImportModule(path);
  return loaded.createTransformer ? loaded.createTransformer(options) : loaded;
}

export default { createTransformer };

async function createTransformer({ inner: entry }: TransformerOptions): Promise<Transformer> {
  const inner = entry ? await loadInner(entry) : NO_TRANSFORMER;
  const isDebugged = isDebugging();
  const forInner = (options: Options): Options => ({ ...options, transformerConfig: entry?.[1] }) as Options;
  const keyOf = (innerKey: string | undefined, source: string, path: string, options: Options): string => {
    if (!isOurs(options.config.testRunner)) throw replacedSetting('testRunner');
    const parts = [
      innerKey ?? source + options.configString,
      path,
      options.instrument,
      usesV8Coverage(options),
      options.supportsStaticESM,
      isDebugged,
      options.config.setupFiles[0],
    ];
    return builtin('node:crypto')
      .createHash('sha1')
      .update(`${parts} ${rewriterFor(options).keyOf(fileUrlOf(path) as string)}`)
      .digest('hex');
  };
  const finish = (result: Transformed, source: string, path: string, options: Options): Transformed => {
    const mustCount = options.instrument && !inner.canInstrument;
    return rewrite(
      mustCount ? instrument(result, path, options.config.rootDir, !entry) : result,
      source,
      path,
      options,
      isDebugged,
    );
  };

  return {
    canInstrument: true,
    getCacheKey: (source, path, options) =>
      keyOf(inner.getCacheKey?.(source, path, forInner(options)), source, path, options),
    async getCacheKeyAsync(source, path, options) {
      const step = inner.getCacheKeyAsync ? 'getCacheKeyAsync' : 'getCacheKey';
      return keyOf(await inner[step]?.(source, path, forInner(options)), source, path, options);
    },
    process:
      inner.process &&
      ((source, path, options) =>
        isOurs(path)
          ? { code: source }
          : finish(inner.process?.(source, path, forInner(options)) as Transformed, source, path, options)),
    async processAsync(source, path, options) {
      if (isOurs(path)) return { code: source };
      const result = await inner[inner.processAsync ? 'processAsync' : 'process']?.(source, path, forInner(options));
      return finish(result as Transformed, source, path, options);
    },
  };
}

function rewrite(
  compiled: Transformed,
  written: string,
  path: string,
  options: Options,
  isDebugged: boolean,
): Transformed {
  const [url, rewriter] = [fileUrlOf(path) as string, rewriterFor(options)];
  if (typeof compiled?.code !== 'string' || !rewriter.takes(url, written)) return compiled;

  // A preset's set-up files come before ours, so there each module brings the host itself.
  const early = isOurs(options.config.setupFiles[0] ?? '') ? undefined : JSON.stringify(ownPath('./jest-host.cjs'));
  const text = typeof compiled.map === 'string' ? compiled.map : compiled.map && JSON.stringify(compiled.map);
  const inputMap = text ? { text, base: url } : readInlineMap(compiled.code, url);
  const coverage = usesV8Coverage(options);
  // The compiler's map is often longer than the code, and each test file would parse it. V8's coverage counts it as part of the file.
  const result = rewriter.rewrite(url, coverage ? compiled.code : withoutInlineMap(compiled.code), {
    goal: options.supportsStaticESM ? 'module' : 'commonjs',
    written: written === compiled.code ? undefined : written,
    inputMap,
    coverage,
    runner: { prologue: options.supportsStaticESM ? '' : '__mockhook_adopt__();' },
  });
  if ('reason' in result) return { ...compiled, code: compiled.code + skipReport(url, result) };

  const { beforeUrl, afterUrl, facts, map, displacement } = result;
  const [ourHost, args] = [`${REGISTRY_VARIABLE}.host`, `${JSON.stringify(url)},${quoted(facts)}`];
  // Outside the sandbox there is a registry, but no host.
  const code = afterUrl
    ? `${beforeUrl}${ourHost}?.adoptEsModule(${args})??${JSON.stringify(url)}${afterUrl}${early ? `import ${early};` : ''}`
    : `${beforeUrl};function __mockhook_adopt__(){${early ? `if(typeof ${REGISTRY_VARIABLE}=="undefined")require(${early});` : ''}` +
      `require=${ourHost}?.adopt(${args},module,require)??require}${ourHost}?.finish(module);`;
  // A debugger reads the map from the code. Otherwise that would only make each test file parse a longer text.
  const forDebugger = isDebugged ? inlineMapComment(map) : '';
  const forCoverage = displacement && beforeRewriteComment({ code: compiled.code, map: inputMap?.text, displacement });
  return { code: code + forDebugger + forCoverage, map };
}
