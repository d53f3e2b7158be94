// Rewrites modules on their way through Vite, and puts our set-up file into vitest's configuration.

import { isObject } from '../../runtime/builtins/shield.js';
import { findCacheFolder } from '../../runtime/bundles/cache-location.js';
import { ownPath } from '../../runtime/bundles/script.js';
import { unknownVersion } from '../../runtime/contract/errors.js';
import { REGISTRY_VARIABLE, specifiersIn } from '../../runtime/contract/linkage.js';
import type { ModuleFacts } from '../../runtime/contract/protocol.js';
import { fileUrlOf } from '../../runtime/contract/urls.js';
import { readText } from '../platform/files.js';
import type { ForRunner } from '../rewrite/own-names.js';
import { quoted, RunnerRewriter, skipReport } from '../runners/runner-rewrite.js';
import { answerQuestions, resolveQuietly } from './answers.js';
import type { TransformContext, UserConfig, VitestContext } from './types.js';

const NAME = 'mockhook';

/** Only a guess at what a test will ask for, which spares it a slower question. */
const NAMED_MODULE = /\b(?:patch|spy|original|fresh|explain|reload|all|module|mockDeep)\)?\(\s*(["'])([^"'\n]+)\1/g;

const BEFORE_VITE_8_1_4 = /^(?:[67]|8\.0|8\.1\.[0-3])\b/;

/** Vite knows files by paths with forward slashes. */
const ownId = (name: string): string => ownPath(name).replaceAll('\\', '/');

/**
 * A snapshot serializer runs before any set-up file, so the first module that it imports brings the host itself. Vite would
 * respell the path in an `import()` without a source map, and so shift the columns of that line.
 */
const PROLOGUE =
  `/* v8 ignore next */if(typeof ${REGISTRY_VARIABLE}!="object"||!${REGISTRY_VARIABLE}.host)` +
  `await __vite_ssr_dynamic_import__(${JSON.stringify(ownId('./vite-start.js'))});`;

export function createPlugin(): { name: string } {
  /** Absent outside vitest. */
  let rewriter: RunnerRewriter | undefined;
  let isInPlace = false;

  const plugin = {
    name: NAME,
    config: configure,
    configResolved({ plugins }: { plugins: { name: string }[] }): void {
      isInPlace = moveIntoPlace(plugins, plugin);
    },
    configureVitest(context: VitestContext): void {
      const { config, provide } = context.project;
      if (config.browser?.enabled || config.experimental?.viteModuleRunner === false) return;
      if (!isInPlace || typeof provide !== 'function') throw unknownVersion('vitest', 'its plugins have changed');
      const ours = new RunnerRewriter(config.root, findCacheFolder());
      rewriter = ours;
      config.setupFiles.unshift(ownId('./vitest-setup.js'));
      // Under jsdom, Vite serves no file from outside the workspace, where a linked install lies.
      context.project.vite.config.server.fs.allow.push(ownId('./'));
      context.project.provide(NAME, { questions: answerQuestions(context), switches: ours.switches });
      (context.defineCacheKeyGenerator ?? context.experimental_defineCacheKeyGenerator)?.(({ id }) =>
        ours.keyOf(fileUrlOf(id) ?? import.meta.url),
      );
    },
    transform(this: TransformContext, code: string, id: string): Promise<object> | undefined {
      const url = fileUrlOf(id.replace(/\?v=\w+$/, ''));
      // `globalSetup` and custom environments run outside the tests, in an environment of their own.
      if (!rewriter || !url || this.environment.name === '__vitest__' || !rewriter.takes(url, '')) return undefined;
      const written = readText(new URL(url));
      return written !== undefined && rewriter.takes(url, written)
        ? transform(this, rewriter, code, id, url, written)
        : undefined;
    },
  };
  return plugin;
}

function configure(config: UserConfig): UserConfig {
  // An inline project of vitest 4 does not inherit the plugins around it.
  const withPlugin = (project: unknown): unknown => {
    if (typeof project === 'function') return async (...args: unknown[]) => withPlugin(await project(...args));
    if (project instanceof Promise) return project.then(withPlugin);
    return isObject(project)
      ? { ...project, plugins: [...((project as UserConfig).plugins ?? []), createPlugin()] }
      : project;
  };
  if (config.test?.projects) config.test.projects = config.test.projects.map(withPlugin);
  // Our files must run once in a worker, also where they are linked from outside node_modules.
  const folder = ownId('./').replace(/[^\w/]/g, '\\$&');
  const external = [new RegExp(`${folder}(?!vitest-setup)`)];
  // But the set-up file must run for each test file, also where those share a worker.
  const inline = config.test?.server?.deps?.inline === true ? undefined : [new RegExp(`${folder}vitest-setup`)];
  return { test: { server: { deps: { external, inline } } } };
}

/**
 * Ours must come after vitest has hoisted `vi.mock` and counted for coverage, and before Vite resolves the imports. No
 * `enforce` or `order` gives that place. If the plugin is listed twice, the first to get here stays.
 */
function moveIntoPlace(plugins: { name: string }[], plugin: { name: string }): boolean {
  if (!plugins.includes(plugin)) return true;
  plugins.splice(0, plugins.length, ...plugins.filter(({ name }) => name !== NAME));
  const names = plugins.map(({ name }) => name);
  const place = names.indexOf('vite:import-analysis');
  plugins.splice(place < 0 ? plugins.length : place, 0, plugin);
  return (
    place >= 0 &&
    ['vitest:mocks', 'vitest:coverage-transform'].every((name) => names.lastIndexOf(name) < place) &&
    names.includes('vitest:mocks')
  );
}

async function transform(
  context: TransformContext,
  rewriter: RunnerRewriter,
  code: string,
  id: string,
  url: string,
  written: string,
): Promise<object> {
  const { viteVersion = '6' } = context.meta;
  const runner: ForRunner = {
    prologue: PROLOGUE,
    hidesStatements: true,
    listsTests: true,
    unmappedCalls: BEFORE_VITE_8_1_4.test(viteVersion) ? 'all' : 'optional',
    nameOfDefault: '__vite_ssr_export_default__',
    mapOfLines: () => context.getCombinedSourcemap(),
  };
  const result = rewriter.rewrite(
    url,
    code,
    { goal: 'module', written: undefined, inputMap: undefined, coverage: false, runner },
    // The facts give lines of the written text, so an entry in the cache depends on that too.
    `${viteVersion} ${written}`,
  );
  if ('reason' in result) return { code: code + skipReport(url, result), map: null };
  const { beforeUrl, afterUrl, facts, map } = result;
  const parsed: ModuleFacts = JSON.parse(facts);
  // vitest imitates `module.exports` for it, which its variables do not back.
  const isCommonJs =
    Object.values(parsed.exports).flat().length === 0 &&
    /\bmodule\.exports\b|\bexports\.\w+\s*=/.test(code) &&
    !/^import\b/m.test(code);
  if (isCommonJs) return { code, map: null };

  const named = code.includes(NAME) ? [...code.matchAll(NAMED_MODULE)].map((found) => found[2] as string) : [];
  const ids: Record<string, string> = {};
  for (const specifier of new Set([...Object.values(specifiersIn(parsed)).flat(), ...named])) {
    const resolved = await resolveQuietly(context.environment.pluginContainer, specifier, id);
    if (resolved !== null) ids[specifier] = resolved;
  }
  const args = [JSON.stringify(url), quoted(facts), JSON.stringify(ids)];
  const adopting = `${REGISTRY_VARIABLE}.host.adopt(${args},__vite_ssr_exports__)`;
  return { code: beforeUrl + adopting + afterUrl, map };
}
