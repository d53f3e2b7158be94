// The packed product under Yarn's Plug'n'Play, where packages stay zipped behind a loader, and in pnpm's linked store.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { before, describe, test } from 'node:test';
import { hook, project, root, warningsIn } from '../test/support/project.js';
import { MANAGERS, managedProject } from './managers.js';

function pack(folder) {
  const { dir, path } = project({});
  const flags = ['--silent', '--ignore-scripts', '--pack-destination', dir];
  return path(execFileSync('npm', ['pack', ...flags], { cwd: folder, encoding: 'utf8' }).trim());
}

const COMMONJS = `function inner() { return 'real' } exports.outer = function () { return inner() }`;
const ES_MODULE = `function inner() { return 'real' } export const outer = () => inner()`;
const dependency = (name, type, text) =>
  `${name}@file:${pack(project({ 'package.json': { name, version: '1.0.0', type }, 'index.js': text }).dir)}`;

const packages = [
  `mockhook@file:${pack(root)}`,
  dependency('included-cjs', 'commonjs', COMMONJS),
  dependency('included-esm', 'module', ES_MODULE),
  dependency('plain-cjs', 'commonjs', COMMONJS),
  dependency('plain-esm', 'module', ES_MODULE),
];

const files = {
  'package.json': { name: 'app', type: 'module', mockhook: { include: ['included-*'] } },
  'own.js': ES_MODULE,
  'own.cjs': COMMONJS,
  'user.js': `import { outer } from 'plain-cjs'; import { outer as other } from 'plain-esm'; export const use = () => outer() + ' ' + other()`,
  'user.cjs': `const { outer } = require('plain-cjs'); exports.use = () => outer()`,
};

/** Each program, and what it prints. */
const PROGRAMS = {
  'inner-names.js': [
    `import { patch } from 'mockhook'; import cjs from 'included-cjs'; import * as esm from 'included-esm';
    import * as own from './own.js'; import ownCjs from './own.cjs';
    for (const target of ['./own.js', './own.cjs', 'included-cjs', 'included-esm']) patch(target, 'inner', () => 'fake');
    console.log(own.outer(), ownCjs.outer(), cjs.outer(), esm.outer())`,
    'fake fake fake fake',
  ],
  'inner-names.cjs': [
    `const { patch } = require('mockhook'), own = require('./own.cjs'), cjs = require('included-cjs');
    for (const target of ['./own.cjs', 'included-cjs']) patch(target, 'inner', () => 'fake');
    console.log(own.outer(), cjs.outer())`,
    'fake fake',
  ],
  'exports.js': [
    `import { fresh, patch, restoreAll } from 'mockhook'; import { use } from './user.js';
    for (const target of ['plain-cjs', 'plain-esm']) patch(target, 'outer', () => 'fake');
    const patched = use(); restoreAll();
    try { patch('plain-esm', 'inner') } catch (error) { console.log(patched, use(), error.code, (await fresh('included-esm')).outer()) }`,
    'fake fake real real ERR_MOCKHOOK_NOT_PATCHABLE real',
  ],
  'stand-ins.js': [
    `import { patch } from 'mockhook';
    for (const target of ['plain-cjs', 'plain-esm', 'not-installed']) patch.module(target, { outer: () => 'fake' });
    console.log((await import('./user.js')).use(), (await import('not-installed')).outer())`,
    'fake fake fake',
  ],
  'stand-ins.cjs': [
    `const { patch } = require('mockhook');
    for (const target of ['plain-cjs', 'not-installed']) patch.module(target, { outer: () => 'fake' });
    console.log(require('./user.cjs').use(), require('not-installed').outer())`,
    'fake fake',
  ],
};

const DROP_INS = {
  'esmock.js': [
    `import esmock from 'mockhook/esmock';
    console.log((await esmock('./user.js', { 'plain-esm': { outer: () => 'fake' } })).use())`,
    'real fake',
  ],
  'proxyquire-and-rewire.cjs': [
    `const stubbed = require('mockhook/proxyquire')('./user.cjs', { 'plain-cjs': { outer: () => 'fake' } });
    const opened = require('mockhook/rewire')('./own.cjs'); opened.__set__('inner', () => 'fake');
    console.log(stubbed.use(), opened.outer())`,
    'fake fake',
  ],
};

for (const manager of Object.keys(MANAGERS)) {
  describe(manager, () => {
    const p = managedProject(manager, files);
    before(() => p.add(...packages));

    const check = (flags, name, [text, expected], env) => {
      p.write(name, text);
      const { stdout, status, output } = p.node([...flags, name], env);
      assert.deepEqual([stdout.trim(), status, warningsIn(output)], [expected, 0, []], output);
    };

    test('starts this Node, and stores packages in its own way', () => {
      const { stdout } = p.node(['-p', `process.version + ' ' + require.resolve('plain-cjs')`]);
      assert.equal(stdout.split(' ')[0], process.version);
      assert.match(stdout, manager === 'yarn' ? /\.zip\/node_modules\// : /\/\.pnpm\//);
    });

    for (const [name, program] of Object.entries(PROGRAMS)) test(name, () => check(hook, name, program));

    for (const name of ['inner-names.js', 'inner-names.cjs']) {
      // Without the cache, since only a rewrite loads the dependencies that make a map.
      test(`${name} with source maps`, () =>
        check(['--enable-source-maps', ...hook], name, PROGRAMS[name], { MOCKHOOK_CACHE: '0' }));
      test(`${name} under --require`, () => check(['--require', 'mockhook/register'], name, PROGRAMS[name]));
    }

    for (const [name, program] of Object.entries(DROP_INS)) {
      test(`${name} with the flag`, () => check(hook, name, program));
      test(`${name} without it`, () => check([], name, program));
    }

    test("the shop's tests pass, with coverage", () => {
      cpSync(join(root, 'fixtures/shop'), p.dir, { recursive: true });
      const flags = ['--test', '--test-reporter=tap', '--experimental-test-coverage'];
      const { status, output } = p.node([...hook, ...flags, 'test/checkout.test.js']);
      assert.equal(status, 0, output);
      assert.match(output, /^# pass [1-9].*checkout\.js +\| +\d/ms);
    });
  });
}
