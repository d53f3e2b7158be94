// Puts our transformer, our set-up file and our test runner into a configuration of jest's.

import { ownRequire } from '../../runtime/builtins/realm.js';
import { builtin, isObject } from '../../runtime/builtins/shield.js';
import { framesBelow } from '../../runtime/builtins/stack.js';
import { ownPath } from '../../runtime/bundles/script.js';
import { invalid } from '../../runtime/contract/errors.js';
import { fileUrlOf, isOurOwn, packageOf } from '../../runtime/contract/urls.js';
import { dirname, fileURLToPath, join } from '../platform/files.js';

const { createRequire } = builtin('node:module');
const { resolve } = builtin('node:path');

type Transforms = Record<string, string | [path: string, options?: unknown]>;

interface Config {
  rootDir?: string;
  preset?: string;
  projects?: unknown[];
  transform?: Transforms;
  testRunner?: string;
  setupFiles?: string[];
  unmockedModulePathPatterns?: string[];
}

/** The options of our transformer. Our test runner reads them too, having none of its own. */
export interface TransformerOptions {
  /** The user's transformer. Absent under `transform: {}`. */
  inner?: [path: string, options: unknown];
  testRunner: string;
}

/** jest takes relative paths from the folder of the configuration's file. That is the outermost of the user's on the stack. */
export function configFolder(): string {
  const files = framesBelow(undefined, 100).flatMap((frame) => fileUrlOf(frame.getFileName() ?? '') ?? []);
  const first = files.findIndex((url) => !isOurOwn(url));
  const end = files.findIndex((url, index) => index > first && /\/(?:jest-(?:util|config)|ts-node)\//.test(url));
  const file = files.slice(first, end < 0 ? first + 1 : end).findLast((url) => !packageOf(url));
  return file ? dirname(fileURLToPath(file)) : process.cwd();
}

/** The path of a package that jest itself has loaded. Only from there can its own dependencies be found under every installer. */
export function loadedPackage(name: string): string | undefined {
  return Object.keys(ownRequire.cache).find((path) => path.replaceAll('\\', '/').endsWith(`/${name}/build/index.js`));
}

/** Our transformer, set-up file and test runner work only together. */
export const replacedSetting = (name: 'transform' | 'setupFiles' | 'testRunner'): Error =>
  invalid(
    `jest's \`${name}\` has been replaced after withMockhook(). Set it in the configuration that you wrap, and not on the command line.`,
  );

export function wrapConfig(given: unknown, folder: string): unknown {
  if (typeof given === 'function') return async (...args: unknown[]) => wrapConfig(await given(...args), folder);
  if (!isObject(given))
    throw invalid(
      `withMockhook() takes a configuration of jest's, or a function or a promise of one, not ${String(given)}.`,
    );
  if (given instanceof Promise) return given.then((config) => wrapConfig(config, folder));
  const config: Config = given;
  const flags = overridingFlags();
  const root = resolve(flags.rootDir ?? resolve(folder, config.rootDir?.replace('<rootDir>', folder) ?? '.'));
  // jest takes nothing for a project from the configuration around it.
  if (config.projects)
    return { ...config, projects: config.projects.map((each) => (isObject(each) ? wrapConfig(each, root) : each)) };
  if (config.testRunner === ownPath('./jest-runner.cjs')) return config;

  const find = (id: string): string => findFile(id, root);
  const presetName = flags.preset ?? config.preset;
  const preset = presetName ? readPreset(presetName, root) : {};
  const testRunner = find(config.testRunner ?? preset.testRunner ?? 'jest-circus/runner');
  const ours = (inner?: TransformerOptions['inner']): [string, TransformerOptions] => [
    ownPath('./jest-transformer.cjs'),
    { inner, testRunner },
  ];
  const transforms =
    config.transform || preset.transform
      ? { ...config.transform, ...preset.transform, ...config.transform }
      : { '\\.[jt]sx?$': 'babel-jest' };
  const wrapped = Object.entries(transforms).map(([pattern, entry]) => {
    const [path, options = {}] = typeof entry === 'string' ? [entry] : entry;
    return [pattern, ours([find(path), options])];
  });
  // Other set-up files may load modules, and run before our test runner can start the host.
  const hasSetupFiles = !!(config.setupFiles?.length || preset.setupFiles?.length);
  return {
    ...config,
    transform: wrapped.length > 0 ? Object.fromEntries(wrapped) : { '\\.[cm]?js$': ours() },
    testRunner: ownPath('./jest-runner.cjs'),
    setupFiles: [ownPath(hasSetupFiles ? './jest-host.cjs' : './jest-setup.cjs'), ...(config.setupFiles ?? [])],
    // Under `automock`, jest would mock us too.
    unmockedModulePathPatterns: [
      ...(config.unmockedModulePathPatterns ?? preset.unmockedModulePathPatterns ?? []),
      ownPath('./').replace(/[^\w/\\]/g, '.'),
    ],
  };
}

/** jest applies its command line only after we have wrapped the configuration. */
function overridingFlags(): Pick<Config, 'preset' | 'rootDir'> {
  const options = { preset: { type: 'string' }, rootDir: { type: 'string' } } as const;
  return builtin('node:util').parseArgs({ options, strict: false }).values as Config;
}

/** As jest finds a transformer or a runner: from the project's folder, and its own two from its own. */
function findFile(id: string, root: string): string {
  const own = /^(?:babel-jest|jest-circus\/runner)$/.test(id) ? loadedPackage('jest-config') : undefined;
  try {
    return createRequire(own ?? join(root, 'jest.config.js')).resolve(id.replace('<rootDir>', root));
  } catch {
    throw invalid(
      `withMockhook() cannot find '${id}' from ${root}. Install it, or give its absolute path, as from require.resolve().`,
    );
  }
}

function readPreset(name: string, root: string): Config {
  const base = name.replace('<rootDir>', root);
  const isFile = base.startsWith('.') || builtin('node:path').isAbsolute(base);
  for (const id of ['', '.cjs', '.mjs'].flatMap((ending) => [
    ...(isFile ? [base + ending] : []),
    `${base}/jest-preset${ending}`,
  ])) {
    let path: string;
    try {
      path = findFile(id, root);
    } catch {
      continue;
    }
    const preset = ownRequire(path);
    return preset.default ?? preset;
  }
  // jest says itself that it is missing.
  return {};
}
