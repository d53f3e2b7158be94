// One small project, and each way to run its tests: on Node's own loader, in vitest and in jest.
import { join } from 'node:path';
import { hook, major, project, root } from '../../test/support/project.js';

const [OLDER, LATEST] = ['runners', 'runners/latest'].map((folder) => join(root, folder, 'node_modules'));

const vitest = (installed, options = {}) => ({
  runner: 'vi',
  installed,
  head: `import { expect, test, vi } from 'vitest'; const runner = vi;`,
  manifest: { type: 'module' },
  files: (isOn, more) => ({
    'vitest.config.js': `import mockhook from 'mockhook/vitest-plugin';
      export default { plugins: [${isOn ? 'mockhook()' : ''}], resolve: { alias: { '@': import.meta.dirname + '/src' } },
        test: ${JSON.stringify({ maxWorkers: 1, ...options, ...more })} }`,
  }),
  args: ['node_modules/vitest/vitest.mjs', 'run'],
});

const jest = (installed, options, files = {}, manifest = {}) => ({
  runner: 'jest',
  installed,
  head: manifest.type ? `import { jest } from '@jest/globals'; const runner = jest;` : 'const runner = jest;',
  manifest,
  files: (isOn, more) => ({
    ...files,
    'jest.config.cjs': `module.exports = ${isOn ? "require('mockhook/jest').withMockhook" : ''}(${JSON.stringify({
      cacheDirectory: '<rootDir>/node_modules/.cache/jest',
      moduleNameMapper: { '^@/(.*)$': '<rootDir>/src/$1' },
      ...options,
      ...more,
    })})`,
  }),
  args: [...(manifest.type ? ['--experimental-vm-modules'] : []), 'node_modules/jest/bin/jest.js', '--runInBand'],
});

const babel = {
  'babel.config.json': { presets: [[join(LATEST, '@babel/preset-env'), { targets: { node: 'current' } }]] },
};
const tsconfig = {
  'tsconfig.json': {
    compilerOptions: {
      module: 'commonjs',
      target: 'es2022',
      allowJs: true,
      isolatedModules: true,
      esModuleInterop: true,
    },
  },
};

const next = {
  ...jest(LATEST),
  files: () => ({
    'pages/index.js': 'export default () => null',
    'jest.config.cjs': `module.exports = require('mockhook/jest').withMockhook(require('next/jest')({ dir: '.' })({ cacheDirectory: '<rootDir>/node_modules/.cache/jest' }))`,
  }),
};

export const hosts = {
  node: {
    head: `import { test } from 'node:test';`,
    manifest: { type: 'module' },
    files: () => ({}),
    args: [...hook, '--test', '--test-reporter=spec'],
  },
  'vitest 4': vitest(OLDER),
  'vitest 4, threads': vitest(OLDER, { pool: 'threads' }),
  ...(major > 20 && {
    'vitest 5': vitest(LATEST),
    'vitest 5, vmThreads': vitest(LATEST, { pool: 'vmThreads' }),
    'vitest 5, vmForks': vitest(LATEST, { pool: 'vmForks' }),
    'vitest 5, jsdom': vitest(LATEST, { environment: 'jsdom' }),
    'vitest 5, an inline project': vitest(LATEST, { projects: [{ extends: true, test: { name: 'unit' } }] }),
  }),
  'jest 29, babel': jest(OLDER, {}, babel),
  'jest 29, jsdom': jest(OLDER, { testEnvironment: 'jsdom' }, babel),
  'jest 29, ES modules': jest(OLDER, { transform: {} }, {}, { type: 'module' }),
  'jest 30, babel': jest(LATEST, {}, babel),
  'jest 30, ts-jest': jest(LATEST, { preset: 'ts-jest/presets/js-with-ts' }, tsconfig),
  'jest 30, swc, jsdom': jest(LATEST, { transform: { '\\.js$': '@swc/jest' }, testEnvironment: 'jsdom' }),
  'jest 30, next/jest': next,
  'jest 30, ES modules': jest(LATEST, { transform: {} }, {}, { type: 'module' }),
};

const PACKAGES = [
  'vitest',
  '@vitest',
  'jsdom',
  'jest',
  '@jest',
  'jest-environment-jsdom',
  'ts-jest',
  'typescript',
  '@swc',
  '@babel',
  'next',
];

/** Writes a project for the host. In a test, `runner` is `vi` or `jest`. Without `isOn`, the line for mockhook is left out. */
export function setUp(host, files, { isOn = true, options, settings, isCopied } = {}) {
  const withHead = ([name, text]) => [
    name,
    /\.test\.js$/.test(name) ? `${host.head} ${text.replaceAll('runner.mock(', `${host.runner}.mock(`)}` : text,
  ];
  const p = project({
    'package.json': { ...host.manifest, mockhook: settings },
    ...host.files(isOn, options),
    ...Object.fromEntries(Object.entries(files).map(withHead)),
  });
  for (const name of host.installed ? PACKAGES : []) p.link(`node_modules/${name}`, join(host.installed, name));
  // A runner treats a package inside node_modules otherwise than one that is linked there.
  if (isCopied) p.installCopy();
  return p;
}

/** Runs all tests among `files`. */
export function runIn(host, files, { flags = [], ...options } = {}) {
  const p = setUp(host, files, options);
  const { output, status } = p.node([...host.args, ...flags], { env: { NO_COLOR: '1', NEXT_TELEMETRY_DISABLED: '1' } });
  return { ...p, output, status };
}
