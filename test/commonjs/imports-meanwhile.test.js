// What CommonJS starts as it loads goes through our hooks too.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { hook, project } from '../support/project.js';
import { importSource } from '../support/source.js';

const { capabilities } = await importSource('loader/platform/capabilities.ts');

const FILES = {
  'package.json': {},
  'dep.mjs': `export const id = () => 'real'`,
  'sut.mjs': `import { id } from './dep.mjs'; export const get = () => id()`,
  'load.js': `exports.load = (name) => import(name)`,
  'holder.js': `const held = { fs: require('fs') }; exports.name = require('./plain').name; exports.get = () => held`,
  'finder.mjs': `export const find = (name) => import.meta.resolve(name)`,
  'finding.js': `exports.found = typeof require('./finder.mjs').find('absent')`,
  'plain.js': `exports.name = 'plain'`,
  'broken.js': `require('./plain'); throw new Error('broken')`,
  'node_modules/typeless/index.js': `export * from '../../sut.mjs'`,
};
const needsSyncHooks = { skip: !capabilities.hooksSeeRequire && 'needs synchronous hooks' };

function outputsOf(main, loaders = [hook, ['--require', 'mockhook/register']]) {
  const p = project({ ...FILES, 'main.js': main });
  return loaders.map((flags) => p.node([...flags, 'main.js']).output);
}

for (const [how, [loading, options = {}]] of Object.entries({
  'an import() in another file': [`require('./load').load('./sut.mjs')`],
  'an import() that no text shows': [`new Function('return imp' + 'ort("./sut.mjs")')()`],
  'an import() before more requires': [`[import('./sut.mjs'), require('./plain')][0]`],
  'an import() after a failed require': [
    `new Promise((resolve) => { try { require('./broken') } catch { setImmediate(() => resolve(import('./sut.mjs'))) } })`,
  ],
  require: [`require('./sut.mjs')`, needsSyncHooks],
  'a package that does not name its type': [`require('typeless')`, needsSyncHooks],
})) {
  test(`an ES module that is loaded by ${how} can be patched`, options, () => {
    const main = `require('./plain'); Promise.resolve(${loading}).then(({ get }) => {
      require('mockhook').patch('./dep.mjs', 'id', () => 'fake'); console.log(get()) })`;
    assert.deepEqual(outputsOf(main), ['fake\n', 'fake\n']);
  });
}

test('an import() takes as many ticks as on plain Node, and its subscribers hear of it', needsSyncHooks, () => {
  const main = `let ticks = 0; (async () => { for (; ticks < 100; ticks++) await 0 })();
    import('node:os').then(() => console.log(ticks));
    require('./plain');
    require('diagnostics_channel').subscribe('tracing:module.import:start', ({ url }) => console.log(url));
    import('node:path')`;
  const [plain, loaded] = outputsOf(main, [[], ['--require', 'mockhook/register']]);
  assert.match(plain, /^node:path\n\d\d?\n$/);
  assert.equal(loaded, plain);
});

test('a patch of fs at the top level does not reach the loading of the next file', needsSyncHooks, () => {
  const main = `require('mockhook').patch(require('fs'), 'readFileSync', () => 'exports.name = "fake"');
    console.log(require('./plain').name)`;
  assert.deepEqual(outputsOf(main), ['plain\n', 'plain\n']);
});

test('what an ignored .cts file requires later can be patched', {
  skip: !(process.features.typescript && capabilities.hooksSeeRequire) && 'needs types, and synchronous hooks',
}, () => {
  const p = project({
    ...FILES,
    'typed.cts': `// mockhook-ignore\nglobalThis.load = (): unknown => require('./dep.mjs')`,
    'dep.mjs': `const word = 'real'; export const id = () => word`,
    'caller.cjs': `module.exports = load()`,
    'main.mjs': `import { patch } from 'mockhook'; import './typed.cts'; import { createRequire } from 'node:module';
      const dep = createRequire(import.meta.url)('./caller.cjs'); patch('./dep.mjs', 'word', 'fake'); console.log(dep.id())`,
  });
  assert.equal(p.node([...hook, 'main.mjs']).stdout, 'fake\n');
});

test('a patch of fs that has waited for its module does not reach it either', needsSyncHooks, () => {
  const main = `require('mockhook').patch('./holder.js', 'held.fs.readFileSync', () => 'exports.name = "fake"');
    console.log(require('./holder').name)`;
  assert.deepEqual(outputsOf(main), ['plain\n', 'plain\n']);
});

test('import.meta.resolve finds a stand-in for a package that is not installed', needsSyncHooks, () => {
  const main = `const { find } = require('./finder.mjs'); require('./plain');
    require('mockhook').patch.module('absent', { one: 1 }); console.log(typeof find('absent'), require('./finding').found, require('absent').one)`;
  assert.deepEqual(outputsOf(main), ['string string 1\n', 'string string 1\n']);
});

test('a hook that is registered at the top level stays beneath ours', needsSyncHooks, () => {
  const main = `require('module').registerHooks({ load: (url, context, next) => url.endsWith('dep.mjs')
      ? { format: 'module', source: 'const word = "hooked"; export const id = () => word', shortCircuit: true } : next(url, context) });
    require('./plain');
    import('./sut.mjs').then(({ get }) => { const real = get(); require('mockhook').patch('./dep.mjs', 'word', 'fake'); console.log(real, get()) })`;
  assert.deepEqual(outputsOf(main), ['hooked fake\n', 'hooked fake\n']);
});

test('the stack of a missing module still reaches the line that required it', () => {
  const main = `require('mockhook');\ntry { require('./missing') } catch ({ stack }) { console.log(/main\\.js:\\d+/.exec(stack)?.[0]) }`;
  assert.deepEqual(outputsOf(main), ['main.js:2\n', 'main.js:2\n']);
});
