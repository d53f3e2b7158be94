// Node keeps the drive letter as it was typed, and an editor may type it in lower case for the folder, the file or both.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { onWindows } from '../support/platforms.js';
import { hook, project } from '../support/project.js';

const lower = (path) => path[0].toLowerCase() + path.slice(1);
const upper = (path) => path[0].toUpperCase() + path.slice(1);

const store = `export const items = []; export function count() { return items.length }`;
const add = `import { count, items } from './store.js'; export const add = (item) => (items.push(item), count())`;
const storeCjs = `exports.items = []; exports.count = () => exports.items.length`;
const addCjs = `const store = require('./store.cjs'); let step = 1; exports.add = () => (store.items.push(step), store.count())`;
const files = { 'store.js': store, 'add.js': add, 'store.cjs': storeCjs, 'add.cjs': addCjs };

// A line prints the same under each way to name a file: relative, and absolute with either drive letter.
const spellings = `const absolute = (name) => process.cwd().slice(1) + '\\\\' + name, drive = process.cwd()[0];
  const spellings = [(name) => './' + name, (name) => drive.toLowerCase() + absolute(name), (name) => drive.toUpperCase() + absolute(name)];
  const see = (what, value) => console.log(what + ' ' + JSON.stringify(value));`;

const PROGRAMS = {
  'ES modules': {
    main: 'main.js',
    text: `import { fresh, patch, reload, restoreAll } from 'mockhook'; import { add } from './add.js'; import { items } from './store.js';
      ${spellings}
      for (const at of spellings) {
        const step = async (what, action) => { items.length = 0; see(what, await action()); restoreAll() };
        await step('definition', () => (patch(at('store.js'), 'count', () => 'fake'), add()));
        await step('import', () => (patch(at('add.js'), 'count', () => 'fake'), add()));
        await step('fresh', async () => ((await fresh(at('add.js'))).add(), items.length));
        await step('deep', async () => ((await fresh(at('add.js'), { deep: true })).add(), items.length));
        await step('stand-in', () => (patch.module(at('store.js'), { items: [], count: () => 'fake' }), add()));
        await step('reload', async () => (await reload(at('add.js')), add(), items.length));
      }`,
    prints: ['definition "fake"', 'import "fake"', 'fresh 1', 'deep 0', 'stand-in "fake"', 'reload 1'],
  },
  'ES modules that have not loaded': {
    main: 'main.js',
    text: `import { writeFileSync } from 'node:fs'; import { fresh, patch, restoreAll } from 'mockhook'; import { items } from './store.js';
      ${spellings}
      let count = 0; const next = () => { const name = 'later' + count++ + '.js'; writeFileSync(name, ${JSON.stringify(add)}); return name };
      for (const at of spellings) {
        const step = async (what, action) => { items.length = 0; see(what, await action(next())); restoreAll() };
        await step('patch', async (name) => (patch(at(name), 'count', () => 'fake'), (await import('./' + name)).add()));
        await step('fresh', async (name) => ((await fresh(at(name))).add(), items.length));
        await step('stand-in', async (name) => (patch.module(at(name), { add: () => 'fake' }), (await import('./' + name)).add()));
      }`,
    prints: ['patch "fake"', 'fresh 1', 'stand-in "fake"'],
  },
  CommonJS: {
    main: 'main.cjs',
    text: `const { writeFileSync } = require('fs'), { fresh, patch, restoreAll } = require('mockhook');
      const { add } = require('./add.cjs'), { items } = require('./store.cjs');
      ${spellings}
      let count = 0; const next = (text) => { const name = 'later' + count++ + '.cjs'; writeFileSync(name, text); return name };
      (async () => { for (const at of spellings) {
        const step = async (what, action) => { items.length = 0; see(what, await action()); restoreAll() };
        await step('export', () => (patch(at('store.cjs'), 'count', () => 'fake'), add()));
        await step('variable', () => (patch(at('add.cjs'), 'step', 5), add(), items[0]));
        await step('fresh', async () => ((await fresh(at('add.cjs'))).add(), items.length));
        await step('deep', async () => ((await fresh(at('add.cjs'), { deep: true })).add(), items.length));
        await step('stand-in', () => { const name = next('throw 1'); patch.module(at(name), { a: 'fake' }); return require('./' + name).a });
        await step('missing', () => (patch.module(at('none.cjs'), { a: 'fake' }), require('./none.cjs').a));
        await step('package', () => (patch.module('post', { send: 'fake' }), require('./' + next("exports.a = require('post').send")).a));
      } })()`,
    prints: ['export "fake"', 'variable 5', 'fresh 1', 'deep 0', 'stand-in "fake"', 'missing "fake"', 'package "fake"'],
  },
  esmock: {
    main: 'main.js',
    flags: [],
    text: `import esmock from 'mockhook/esmock'; import { items } from './store.js';
      ${spellings}
      for (const at of spellings) {
        const step = async (what, ...fakes) => { items.length = 0; see(what, [(await esmock(at('add.js'), ...fakes)).add(), items.length]) };
        await step('shared');
        await step('merged', { [at('store.js')]: { count: () => 'fake' } });
        await step('deep', {}, { [at('store.js')]: { count: () => 'fake' } });
      }`,
    prints: ['shared [1,1]', 'merged ["fake",1]', 'deep ["fake",1]'],
  },
  'proxyquire and rewire': {
    main: 'main.cjs',
    flags: [],
    text: `const proxyquire = require('mockhook/proxyquire'), rewire = require('mockhook/rewire'), { items } = require('./store.cjs');
      ${spellings}
      for (const at of spellings) {
        const step = (what, { add }) => { items.length = 0; see(what, [add(), ...items]) };
        step('shared', proxyquire(at('add.cjs'), {}));
        step('stub', proxyquire(at('add.cjs'), { [at('store.cjs')]: { count: () => 'fake' } }));
        const opened = rewire(at('add.cjs')); opened.__set__('step', 5); step('rewire', opened);
      }`,
    prints: ['shared [1,1]', 'stub ["fake",1]', 'rewire [1,5]'],
  },
};

const STARTS = {
  'C: throughout': [upper, upper],
  'c: throughout': [lower, lower],
  'a folder on c: and a file on C:': [lower, upper],
  'a folder on C: and a file on c:': [upper, lower],
};

for (const [start, [spellFolder, spellFile]] of Object.entries(STARTS)) {
  describe(start, onWindows, () => {
    for (const [name, { main, flags = hook, text, prints }] of Object.entries(PROGRAMS)) {
      test(name, () => {
        const p = project({
          ...files,
          'node_modules/post/index.js': `throw new Error('the real one ran')`,
          [main]: text,
        });
        const { output } = p.node([...flags, spellFile(p.path(main))], { cwd: spellFolder(p.dir) });
        assert.deepEqual(output.trim().split('\n'), [...prints, ...prints, ...prints]);
      });
    }
  });
}
