import { execFileSync } from 'node:child_process';
import { appendFileSync, cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { type BuildOptions, buildSync } from 'esbuild';

import { digestOfSource } from './build-id.js';
import { findBuiltins } from './find-builtins.js';
import { searchCode } from './search-code.js';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));

const sources = ['loader', 'runtime', 'src'].flatMap((folder) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' }).flatMap((name) =>
    /(?<!\.d)\.ts$/.test(name) ? `./${folder}/${name}` : [],
  ),
);

// A linked checkout lies outside node_modules, where the loader would rewrite it.
const IGNORE = '// mockhook-ignore';

const reliedOn = findBuiltins([...sources, ...Object.keys(manifest.dependencies)]);

// In a runner's sandbox each read of a global is slow. So the bundles that run there keep their own from the start.
const KEEP_GLOBALS = `const{${reliedOn.globalThis}}=globalThis;`;

// Each entry point is one file, since every file on the start-up path costs time in every test process.
const shared: BuildOptions = {
  bundle: true,
  platform: 'node',
  target: 'node20.19',
  outdir: 'dist',
  external: [...Object.keys(manifest.dependencies), '@jest/globals'],
  banner: { js: IGNORE },
  logLevel: 'warning',
  inject: [`data:text/javascript;base64,${btoa(searchCode(reliedOn))}`],
  define: {
    VERSION: JSON.stringify(manifest.version),
    BUILD_ID: JSON.stringify(`${manifest.version}+${digestOfSource('.')}`),
    RELIED_ON: JSON.stringify(reliedOn),
  },
  // Names stay, for stack traces. Lines stay short, since Node prints the line of an uncaught error.
  minifyWhitespace: true,
  lineLimit: 120,
};
const IMPORT_META_URL = `const importMetaUrl=process.getBuiltinModule('node:url').pathToFileURL(__filename).href;`;
const commonJs: BuildOptions = {
  ...shared,
  format: 'cjs',
  outExtension: { '.js': '.cjs' },
  define: { ...shared.define, 'import.meta.url': 'importMetaUrl' },
  banner: { js: `${IGNORE}\n'use strict';${IMPORT_META_URL}` },
};

rmSync('dist', { recursive: true, force: true });

buildSync({
  ...commonJs,
  entryPoints: {
    rewrite: 'loader/rewrite/index.ts',
    'export-scan': 'loader/rewrite/export-scan.ts',
    coverage: 'loader/node/coverage/index.ts',
    loader: 'loader/node/start.ts',
    'runner-tools': 'loader/runners/tools.ts',
    jest: 'loader/jest.ts',
    'jest-transformer': 'loader/jest/transformer.ts',
    'jest-runner': 'loader/jest/runner.ts',
    'jest-setup': 'runtime/hosts/jest/setup.ts',
    'import-module': 'runtime/hosts/import-module.ts',
  },
});

buildSync({
  ...commonJs,
  entryPoints: {
    api: 'src/api.ts',
    'jest-host': 'runtime/hosts/jest/index.ts',
    'vite-host': 'runtime/hosts/vite/index.ts',
  },
  banner: { js: `${IGNORE}\n'use strict';${KEEP_GLOBALS}${IMPORT_META_URL}` },
});
const inRunners = (...names: string[]): Record<string, string> =>
  Object.fromEntries(names.map((name) => [name, `src/runners/${name}.ts`]));
const forBothSystems = { index: 'src/index.ts', ...inRunners('mocha', 'jasmine', 'expect') };

buildSync({
  ...commonJs,
  entryPoints: { register: 'loader/register-commonjs.ts', ...forBothSystems },
});
buildSync({
  ...shared,
  format: 'esm',
  // Some tools tell the module systems apart by the text, and several entries have no import or export.
  footer: { js: 'export {};' },
  entryPoints: {
    register: 'loader/register.ts',
    'thread-adapter': 'loader/node/hooks/thread-adapter.ts',
    ...forBothSystems,
    ...inRunners('vitest', 'tap', 'ava'),
    esmock: 'src/entries/esmock.ts',
    'vitest-plugin': 'loader/vite.ts',
    'vite-start': 'runtime/hosts/vite/start.ts',
  },
});
buildSync({
  ...shared,
  format: 'esm',
  entryPoints: { 'vitest-setup': 'runtime/hosts/vite/setup.ts' },
  banner: { js: `import * as vitest from 'vitest';` },
});

// Each of these is one function, which belongs to the file that has required it.
const perRequirer = {
  proxyquire: { type: 'Proxyquire', members: 'load,callThru,noCallThru,preserveCache,noPreserveCache' },
  rewire: { type: 'Rewire', members: '' },
};
for (const [name, { members }] of Object.entries(perRequirer)) {
  // The part that never runs tells Node which names an ES module may import.
  const js = `module.exports=module.exports.${name}(module);0&&(module.exports={${members}});`;
  buildSync({ ...commonJs, entryPoints: { [name]: 'src/entries/per-requirer.ts' }, footer: { js } });
}

// Each bundle maps line by line to itself, and is on its own ignore list, so that a debugger steps over it.
for (const name of ['loader.cjs', 'api.cjs']) {
  const mappings = `AAAA${';AACA'.repeat(readFileSync(`dist/${name}`, 'utf8').split('\n').length - 1)}`;
  const map = JSON.stringify({ version: 3, sources: [name], names: [], mappings, ignoreList: [0] });
  // Inline, since Node 20's coverage fails on a mapped file whose code comes close to its end.
  appendFileSync(`dist/${name}`, `//# sourceMappingURL=data:application/json;base64,${btoa(map)}\n`);
}

const compiler = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin/tsc');
execFileSync(process.execPath, [compiler, '--project', 'tsconfig.build.json'], { stdio: 'inherit' });

// jest's `expect` has dropped the older names, and need not be installed. Only a declaration file may add to such a module.
appendFileSync(
  'dist/types/src/runners/expect.d.ts',
  `declare module 'expect' {
  interface Matchers<R extends void | Promise<void>, T = unknown>
    extends Record<keyof typeof ALIASES | \`toHaveBeenCalled\${'Once' | 'ExactlyOnceWith' | 'Before' | 'After'}\`, (...args: unknown[]) => R> {}
}\n`,
);

// TypeScript tells the two module systems apart by the nearest package.json.
cpSync('dist/types', 'dist/types-commonjs', { recursive: true });
writeFileSync('dist/types-commonjs/package.json', '{ "type": "commonjs" }\n');
for (const [name, { type }] of Object.entries(perRequirer)) {
  const declaration = `declare const ${name}: import('../support/drop-in-types.js').${type};\nexport = ${name};\n`;
  writeFileSync(`dist/types-commonjs/src/entries/${name}.d.ts`, declaration);
}
