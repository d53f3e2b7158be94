import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { type BuildOptions, buildSync } from 'esbuild';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));

// Each entry point is one file, since every file on the start-up path costs time in every test process.
const shared: BuildOptions = {
  bundle: true,
  platform: 'node',
  target: 'node20.19',
  outdir: 'dist',
  external: Object.keys(manifest.dependencies),
  // A linked checkout lies outside node_modules, where the loader would rewrite it.
  banner: { js: '// mockhook-ignore' },
  logLevel: 'warning',
  define: { VERSION: JSON.stringify(manifest.version) },
  // Names stay, for stack traces. Lines stay short, since Node prints the line of an uncaught error.
  minifyWhitespace: true,
  lineLimit: 120,
};
const lazyBundle: BuildOptions = {
  ...shared,
  format: 'cjs',
  outExtension: { '.js': '.cjs' },
  // These use their URL only to make a `require` and in a message, where a path does as well.
  define: { ...shared.define, 'import.meta.url': '__filename' },
};

rmSync('dist', { recursive: true, force: true });

// The parser is bundled and minified, which halves the time that a cache miss takes to load it.
const parserLicence = readFileSync('node_modules/meriyah/LICENSE.md', 'utf8');
buildSync({
  ...lazyBundle,
  entryPoints: { rewrite: 'loader/rewrite/index.ts' },
  minify: true,
  footer: { js: `/* This file includes meriyah.\n\n${parserLicence}*/` },
});
buildSync({
  ...lazyBundle,
  entryPoints: {
    'export-scan': 'loader/rewrite/export-scan.ts',
    coverage: 'loader/coverage/index.ts',
    api: 'src/api.ts',
  },
});

const rewriteDigest = createHash('sha256').update(readFileSync('dist/rewrite.cjs')).digest('hex').slice(0, 12);
buildSync({
  ...shared,
  format: 'esm',
  entryPoints: {
    register: 'loader/register.ts',
    'thread-adapter': 'loader/hooks/thread-adapter.ts',
    index: 'src/index.ts',
    mocha: 'src/runners/mocha.ts',
  },
  define: { ...shared.define, BUILD_ID: JSON.stringify(`${manifest.version}+${rewriteDigest}`) },
});

const compiler = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin/tsc');
execFileSync(process.execPath, [compiler, '--project', 'tsconfig.build.json'], { stdio: 'inherit' });
