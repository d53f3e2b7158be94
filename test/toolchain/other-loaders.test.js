import assert from 'node:assert/strict';
import { test } from 'node:test';
import { hook, major, project } from '../support/project.js';

const files = {
  'lib/dep.js': `export const id = () => 'real'`,
  'lib/old.cjs': `const inner = 'real'; exports.get = () => inner`,
  'lib/main.js': `import { patch } from 'mockhook'; import { id } from './dep.js'; import { get } from './old.cjs';
    patch('./dep.js', 'id', () => 'a'); patch('./old.cjs', 'inner', 'b'); console.log(id() + get())`,
};
const required = ['--require', 'mockhook/register'];

test('--require works like --import, also together with it', () => {
  for (const flags of [required, [...required, ...hook]])
    assert.equal(project(files).node([...flags, 'lib/main.js']).output, 'ab\n');
});

test('--require works beside a loader on a thread of its own', () => {
  const flags = ['--no-warnings', '--experimental-loader', './loader.js', ...required];
  const p = project({
    ...files,
    'loader.js': `export const resolve = (specifier, context, next) => next(specifier, context)`,
  });
  assert.equal(p.node([...flags, 'lib/main.js']).output, 'ab\n');
});

test('a compiler that hooks require() gets the text that the user wrote, whichever comes first', () => {
  const source = 'export const double = (n: number): number => n * 2;';
  const p = project({
    'package.json': {},
    'compiler.cjs': `const js = require.extensions['.js'];
      require.extensions['.ts'] = (module, file) => {
        const compile = module._compile;
        module._compile = function (text, name) { return compile.call(this, 'module.exports = ' + JSON.stringify(text), name) };
        return js(module, file);
      }`,
    'math.ts': source,
    'main.js': `console.log(require('./math.ts'))`,
  });
  const compiler = ['-r', './compiler.cjs'];
  for (const flags of [
    [...compiler, ...hook],
    [...required, ...compiler],
  ])
    assert.equal(p.node([...flags, 'main.js']).output, `${source}\n`);
});

for (const [way, [flags, NODE_OPTIONS]] of Object.entries({
  'two arguments': [hook],
  'one argument': [['--import=mockhook/register']],
  '-r': [['-r', 'mockhook/register']],
  NODE_OPTIONS: [[], '--no-deprecation --import mockhook/register'],
  'NODE_OPTIONS with --require': [[], '--require="mockhook/register" --no-deprecation'],
})) {
  test(`a child that inherits the flag as ${way} runs under the loader in any folder`, () => {
    const p = project({
      ...files,
      'main.js': `import { fork } from 'node:child_process'; fork(new URL('lib/main.js', import.meta.url), { cwd: '/' })`,
    });
    assert.equal(p.node([...flags, 'main.js'], { env: { NODE_OPTIONS } }).output, 'ab\n');
  });
}

test('a hook is noticed that a reporter registers, through a function that it imported before the loader ran', {
  skip: major < 24,
}, () => {
  const p = project({
    'reporter.js': `import { registerHooks } from 'node:module';
      globalThis.addHook = () => registerHooks({ resolve: (specifier, context, next) => next(specifier.replace('old', 'new'), context) });
      export default async function* (events) { for await (const event of events); }`,
    'old.js': `console.log('old')`,
    'new.js': `console.log('new')`,
    'a.test.js': `addHook(); await import('./old.js')`,
  });
  const flags = ['--test', '--test-isolation=none', '--test-reporter=./reporter.js'];
  assert.equal(p.node([...hook, ...flags]).output, 'new\n');
});

test('under --frozen-intrinsics, specifiers resolve from the calling file', () => {
  assert.equal(project(files).node(['--no-warnings', '--frozen-intrinsics', ...hook, 'lib/main.js']).output, 'ab\n');
});

test('the permission model works, or the error names the flag that it needs', () => {
  const flags = [
    '--no-warnings',
    major > 20 ? '--permission' : '--experimental-permission',
    '--allow-fs-read=*',
    ...hook,
  ];
  const p = project(files);
  assert.match(p.node([...flags, 'lib/main.js']).output, major > 20 ? /^ab\n$/ : /MockhookError: .*--allow-worker/);
  assert.equal(p.node([...flags, '--allow-worker', 'lib/main.js']).output, 'ab\n');
});
