// TypeScript as CommonJS under each real compiler, and other tools that rewrite modules.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { test } from 'node:test';
import { hook, project, root, warningsIn } from '../test/support/project.js';
import { compilerOptions, withDecorators } from './support/compiler-options.js';

const installed = (name) => join(root, 'runners/node_modules', name);
const required = ['-r', 'mockhook/register'];

function create(files) {
  const p = project({ 'package.json': {}, ...files }, { packages: ['tsx'] });
  for (const name of ['ts-node', 'typescript', '@swc', '@swc-node', '@babel', 'import-in-the-middle'])
    p.link(`node_modules/${name}`, installed(name));
  p.link('node_modules/@types', join(root, 'node_modules/@types'));
  return p;
}

const shop = {
  'tsconfig.json': { compilerOptions: { ...compilerOptions, sourceMap: true } },
  'babel.cjs': `require('@babel/register')({ extensions: ['.ts'], cache: false, presets: ['@babel/preset-typescript'], plugins: ['@babel/plugin-transform-modules-commonjs'] })`,
  'gateway.ts': `export function charge(): string { return 'real' }
    export const refund = (): string => 'real';
    export const LIMIT: string = 'real';
    const secret = (): string => 'real';
    export default function label(): string { return 'real' }
    export class Client { id(): string { return 'real' } }
    export const own = () => [charge(), refund(), LIMIT, secret(), label()];`,
  'index.ts': `export * from './gateway'; export { refund as back } from './gateway';`,
  'checkout.ts': `import title, { charge, refund as payBack, /* a, */ LIMIT, Client } from './gateway'; import * as all from './index';
    import os, { type CpuInfo, hostname } from 'node:os'; const client = new Client(); export type Cpu = CpuInfo;
    export const run = () => ({ charge: charge(), payBack: payBack(), title: title(), LIMIT, client: client.id(), 'all.charge': all.charge(), 'all.back': all.back(), os: os.hostname(), hostname: hostname() });`,
  'main.ts': `import { fresh, patch, restoreAll } from 'mockhook'; import * as gateway from './gateway';
    const F = () => 'F', faked = (all: object) => Object.entries(all).filter(([, value]) => value === 'F').map(([key]) => key).join();
    const show = () => { console.log(faked(require('./checkout').run()) + '|' + faked(gateway.own())); restoreAll() };
    patch('./gateway', 'charge', F); patch('node:os', 'hostname', F); show(); show();
    for (const name of ['charge', 'payBack', 'title', 'all.charge', 'os.hostname', 'hostname', 'Client.prototype.id']) { patch('./checkout', name, F); show() }
    for (const name of ['refund', 'secret', 'default']) { patch('./gateway', name, F); show() }
    patch('./gateway', 'LIMIT', 'F'); show(); patch('./index', 'back', F); show(); patch(gateway, 'charge', F); show();
    patch.all('./gateway').refund.mock.returns('F'); console.log(faked(require('./checkout').run())); restoreAll();
    patch.module('./gateway', { default: F, charge: F }); show();
    patch.module('./gateway').exports.default.mock.returns('F'); fresh('./checkout').then((copy) => console.log(copy.run().title))`,
};
const SHOWN = `charge,all.charge,os,hostname|0
|
charge|
payBack|
title|
all.charge|
os|
hostname|
client|
payBack,all.back|1
|3
title|4
LIMIT|2
payBack,all.back|1
charge,all.charge|0
payBack,all.back
charge,title,all.charge|
F
`;

// The one miss is real: under patch.all, checkout.ts keeps the client that it made at import time.
function assertShown({ stdout, stderr }, place) {
  assert.equal(stdout, SHOWN);
  assert.equal(warningsIn(stderr).length, 1, stderr);
  assert.match(stderr, new RegExp(`patch of 'Client' at ${place} had no effect: its only lookup`));
}

const compilers = {
  tsx: ['-r', 'tsx/cjs'],
  'ts-node': ['-r', 'ts-node/register'],
  'ts-node without checks': ['-r', 'ts-node/register/transpile-only'],
  swc: ['-r', '@swc-node/register'],
  babel: ['-r', './babel.cjs'],
};

for (const [compiler, flags] of Object.entries(compilers)) {
  test(`under ${compiler}, in either order, patches go by the names that the user wrote`, () => {
    const p = create(shop);
    for (const all of [
      [...flags, ...required],
      [...required, ...flags],
    ])
      assertShown(p.node([...all, 'main.ts']), 'main.ts:8');
  });
}

const byValue = `import { mocked, original, patch, restoreAll, spy } from 'mockhook'; import os, { hostname } from 'node:os';
  import label, { charge, refund as back } from './gateway'; import * as all from './index'; import { run } from './checkout';
  const F = () => 'F', show = () => { console.log(Object.entries(run()).filter(([, value]) => value === 'F').map(([key]) => key).join()); restoreAll() };
  for (const real of [charge, all.back, label, hostname]) { patch(real, F); show() }
  patch('./checkout', label, F); show(); patch(os.hostname, F); show();
  spy(charge); run(); console.log(mocked(charge).mock.callCount(), original(charge)())`;

for (const [compiler, flags] of Object.entries(compilers)) {
  test(`under ${compiler}, a function that the test imports names its export`, () => {
    assert.equal(
      create({ ...shop, 'main.ts': byValue }).node([...flags, ...required, 'main.ts']).output,
      'charge,all.charge\npayBack,all.back\ntitle\nos,hostname\ntitle\nos,hostname\n2 real\n',
    );
  });
}

for (const [compiler, flags] of Object.entries(compilers)) {
  test(`under ${compiler}, a default export that a barrel hands on is patched where it is defined`, () => {
    const p = create({
      ...shop,
      'barrel.ts': `export { default as label } from './gateway'`,
      'main.ts': `import { patch } from 'mockhook'; import { label } from './barrel'; import { run } from './checkout';
        patch(label, () => 'F'); console.log(run().title)`,
    });
    assert.equal(p.node([...flags, ...required, 'main.ts']).output, 'F\n');
  });
}

for (const [compiler, flags] of Object.entries(compilers)) {
  test(`under ${compiler}, a default export is one thing with the names in it, and no message lists the compiler's own`, () => {
    const p = create({
      ...shop,
      'slug.ts': `const slug = () => 'real'; export const link = () => slug(); export default slug`,
      'api.ts': `export function put() { return 'real' } export const alias = put; export default { put }`,
      'main.ts': `import { patch } from 'mockhook'; import slug, { link } from './slug'; import api, { alias, put } from './api';
        patch(slug, () => 'F'); patch(put, () => 'first'); patch(put, () => 'F'); console.log(link(), api.put(), alias());
        try { patch('./slug', 'nothingLikeIt') } catch (error) { console.log(/ '_\\w+'/.test(String(error))) }`,
    });
    assert.equal(p.node([...flags, ...required, 'main.ts']).output, 'F F F\nfalse\n');
  });
}

for (const [compiler, flags] of Object.entries(compilers)) {
  test(`under ${compiler}, an importer's copy of a name that is also in the default export is reported`, () => {
    const p = create({
      ...shop,
      'slug.ts': `const slug = () => 'real'; export default slug`,
      'api.ts': `export function put() { return 'real' } export default { put }`,
      'table.ts': `import slug from './slug'; import { put } from './api'; export const table = [slug, put]`,
      'main.ts': `import { patch } from 'mockhook'; import './table'; patch('./slug', 'default');\npatch('./api', 'put')`,
    });
    const warnings = warningsIn(p.node([...flags, ...required, 'main.ts']).stderr);
    assert.deepEqual(
      warnings.map((each) => /its only lookup, table.ts:1, ran/.test(each)),
      [true, true],
      `${warnings}`,
    );
  });
}

test('under tsx, the default export of an ES module is one thing with the name in it, and unused gets no warning', () => {
  const p = create({
    'slug.mts': `const slug = () => 'real'; export const link = () => slug(); export default slug`,
    'idle.mts': `const idle = () => 'real'; export default idle`,
    'main.mts': `import { patch } from 'mockhook'; import slug, { link } from './slug.mts'; import './idle.mts';
      patch(slug, () => 'F'); console.log(link()); patch('./idle.mts', 'default')`,
  });
  assert.equal(p.node(['--no-deprecation', '--import', 'tsx', ...hook, 'main.mts']).output, 'F\n');
});

for (const module of ['commonjs', 'esnext']) {
  test(`built by tsc as ${module}, an enum is patched in its own file too, also before that loads`, () => {
    const { transpileModule } = createRequire(installed('x'))('typescript');
    const source = 'export enum Limit { Max = 3 } export const max = () => Limit.Max';
    const name = `./limit.${module === 'commonjs' ? 'cjs' : 'mjs'}`;
    const p = create({
      [name]: transpileModule(source, { compilerOptions: { module, target: 'es2022' } }).outputText,
      'main.mjs': `import { patch, restoreAll } from 'mockhook'; patch('${name}', 'Limit', { Max: 1 }); const { max } = await import('${name}');
        const early = max(); restoreAll(); const real = max(); patch('${name}', 'Limit', { Max: 2 }); console.log(early, real, max())`,
    });
    assert.equal(p.node([...hook, 'main.mjs']).output, '1 3 2\n');
  });
}

for (const compiler of ['tsx', 'swc', 'babel']) {
  test(`under ${compiler}, the remedy for a copy in a default export names no variable of the compiler's`, () => {
    const p = create({
      ...shop,
      'gateway.ts': `export const charge = () => 'real'`,
      'api.ts': `import { charge } from './gateway'; export default { charge }`,
      'main.ts': `import { patch, restoreAll } from 'mockhook'; import api from './api';
        patch('./gateway', 'charge', () => 'F'); console.log(api.charge()); restoreAll();
        patch('./api.ts', 'default.charge', () => 'F'); console.log(api.charge())`,
    });
    const { stdout, stderr } = p.node([...compilers[compiler], ...required, 'main.ts']);
    assert.equal(stdout, 'real\nF\n');
    assert.match(stderr, /Patch the copy: patch\('.\/api.ts', 'default.charge'\)/);
  });
}

for (const compiler of ['tsx', 'ts-node', 'swc']) {
  test(`under ${compiler}, a copy of the environment is reported, also where the spread has become a call`, () => {
    const p = create({
      'tsconfig.json': { compilerOptions: { ...compilerOptions, target: 'es5', lib: ['esnext'], sourceMap: true } },
      'config.ts': `const kept: any = { PORT: '1', ...process.env }; export const mode = () => kept.SHOP_MODE`,
      'main.ts': `import { patch } from 'mockhook'; import { mode } from './config'; patch.env({ SHOP_MODE: 'fake' }); mode()`,
    });
    const { stderr } = p.node([...compilers[compiler], ...required, 'main.ts']);
    assert.match(stderr, /'SHOP_MODE' .* its only lookup, config.ts:1, ran at import time/);
  });
}

const limits = {
  'limit.ts': `export enum Limit { Max = 3, Shared, Idle } // Limit.Idle
    export enum Listed { A } export enum Passed { A } export enum Whole { A = 3 }
    export const max = () => Limit.Max, whole = () => Whole.A, others = () => [Limit.Shared, Listed.A, Passed.A];
    export const list = () => Object.values(Listed), first = (given: typeof Passed) => given.A;`,
  'user.ts': `import { Limit } from './limit'; export const shared = () => Limit.Shared`,
  'main.ts': `import { patch, restoreAll } from 'mockhook'; import { first, Limit, list, max, Passed, whole } from './limit'; import { shared } from './user';
    const show = (value: unknown) => { console.log(value); restoreAll() };
    patch('./limit', 'Limit.Max', 9); show([max(), Limit.Max].join());
    patch(Limit as any, 'Max', 9); show(max());
    patch('./limit', 'Whole', { A: 9 }); show(whole());
    patch('./limit', 'Limit.Shared', 9); show(shared());
    patch('./limit', 'Listed.A', 9); show(list().at(-1));
    patch('./limit', 'Passed.A', 9); show(first(Passed));
    patch('./limit', 'Limit.Idle', 9); restoreAll();`,
};

for (const [compiler, flags] of Object.entries(compilers)) {
  const inlines = ['tsx', 'swc'].includes(compiler);
  test(`under ${compiler}, a patch of an enum that only its own file uses ${inlines ? 'is reported' : 'works'}`, () => {
    const { stdout, stderr } = create({ ...shop, ...limits }).node([...flags, ...required, 'main.ts']);
    assert.equal(stdout, inlines ? '3,9\n3\n3\n9\n9\n9\n' : '9,9\n9\n9\n9\n9\n9\n', stderr);
    const missed = (name, line, use) =>
      `The patch of '${name}' at main.ts:${line} had no effect: the compiler has replaced ${use} at limit.ts:3 with its value, and no other code looks it up.`;
    const warnings = [
      missed('Limit.Max', 3, 'Limit.Max'),
      missed('Max', 4, 'Limit.Max'),
      missed('Whole', 5, 'Whole.A'),
    ];
    assert.deepEqual(warningsIn(stderr), inlines ? warnings : []);
  });
}

test('an enum that is written as an object, as that warning says, takes the patch', () => {
  const p = create({
    'limit.ts': 'export const Limit = { Max: 3 } as const; export const max = () => Limit.Max',
    'main.ts': `import { patch } from 'mockhook'; import { max } from './limit'; patch('./limit', 'Limit.Max', 9); console.log(max())`,
  });
  for (const flags of [compilers.tsx, compilers.swc])
    assert.equal(p.node([...flags, ...required, 'main.ts']).output, '9\n');
});

test('built by swc, the exports of a file are known before it loads', () => {
  const { transformSync } = createRequire(installed('x'))('@swc/core');
  const built = (text) => transformSync(text, { module: { type: 'commonjs' } }).code;
  const p = create({
    'repo.js': built(`export const find = () => 'real', save = () => 'real'`),
    'index.js': built(`export * from './repo.js'; export const own = () => 'real'`),
    'main.js': `const mocks = require('mockhook').patch.all('./index.js'); console.log(Object.keys(mocks).sort().join(), require('./index.js').find())`,
  });
  assert.equal(p.node([...required, 'main.js']).output, 'find,own,save undefined\n');
});

test("built by Rollup, a namespace and a default import see patches, under the user's names", () => {
  const p = create({
    'src/host.mjs': `import * as os from 'node:os'; import path from 'node:path'; export const where = () => os.hostname() + path.sep`,
    'main.js': `const { patch } = require('mockhook'), { where } = require('./host.js');
      patch('node:os', 'hostname', () => 'a'); patch('node:path', 'sep', 'b'); console.log(where()); patch('./host.js', 'path.sep', 'c'); console.log(where())`,
  });
  const flags = ['src/host.mjs', '--file=host.js', '--format=cjs', '--interop=auto', '--sourcemap', '--silent'];
  assert.equal(p.node([installed('rollup/dist/bin/rollup'), ...flags]).status, 0);
  assert.equal(p.node([...required, 'main.js']).output, 'ab\nac\n');
});

test('built by tsc, which also checks the types of require("mockhook"), the source map gives the names', () => {
  const p = create({
    ...shop,
    'tsconfig.json': { compilerOptions: { ...compilerOptions, module: 'node16', sourceMap: true, outDir: 'out' } },
  });
  assert.equal(p.node([installed('typescript/bin/tsc')]).output, '');
  assertShown(p.node([...hook, 'out/main.js']), 'out/main.js:\\d+');
});

for (const compiler of ['ts-node', 'ts-node without checks', 'swc']) {
  test(`under ${compiler}, decorator metadata is as on plain Node`, () => {
    const p = create({
      'tsconfig.json': {
        compilerOptions: withDecorators,
      },
      'repo.ts': `export class Repo {}`,
      'service.ts': `import { Repo } from './repo'; const mark = (...args: any[]) => {};
        (Reflect as any).metadata = (key: string, types: any[]) => () => Array.isArray(types) && console.log(key, types.map((type) => type.name));
        @mark export class Service { constructor(repo: Repo, limit: number) {} }`,
      'main.js': `require('./service')`,
    });
    for (const flags of [[], hook])
      assert.equal(
        p.node([...compilers[compiler], ...flags, 'main.js']).output,
        "design:paramtypes [ 'Repo', 'Number' ]\n",
      );
  });
}

test('nyc reports the same coverage, and patches work under it', () => {
  const p = create({
    'src/dep.js': `const one = () => 1;\nmodule.exports = { one };\n`,
    'src/sut.js': `const { one } = require('./dep');\nexports.get = (x) => (x ? one() : Date.now());\nexports.unused = function () {\n  return one();\n};\n`,
    'a.js': `require('./src/sut').get(1)`,
    'b.js': `const { patch } = require('mockhook'), { get } = require('./src/sut');
      patch('./src/dep', 'one', () => 2); const first = get(1); patch('./src/sut', 'one', () => 3); console.log(first, get(1))`,
  });
  const nyc = (...args) =>
    p.node([installed('nyc/bin/nyc.js'), '--reporter=lcovonly', '--include=src', process.execPath, ...args]);
  const lcov = (flags) => nyc(...flags, 'a.js') && p.read('coverage/lcov.info');
  assert.match(lcov([]), /^DA:4,0$/m);
  assert.equal(lcov(required), lcov([]));
  assert.equal(nyc(...required, 'b.js').output, '2 3\n');
});

test('under import-in-the-middle, in either order, patches work and its own hooks run', () => {
  const p = create({
    'package.json': { type: 'module' },
    'otel.js': `import { register } from 'node:module'; import { Hook } from 'import-in-the-middle';
      register('import-in-the-middle/hook.mjs', import.meta.url); new Hook(['os'], (exported) => { exported.type = () => 'traced' })`,
    'dep.js': `export const id = () => 'real'`,
    'sut.js': `import { id } from './dep.js'; import * as dep from './dep.js'; import { arch, type } from 'node:os';
      export const get = () => [id(), dep.id(), arch() === process.arch || arch(), type()].join()`,
    'main.js': `import { fresh, patch, restoreAll } from 'mockhook';
      patch('./dep.js', 'id', () => 'a'); patch('node:os', 'arch', () => 'b'); const { get } = await import('./sut.js');
      const show = (run = get) => { console.log(run()); restoreAll() }; show(); show();
      patch(await import('./dep.js'), 'id', () => 'c'); show(); patch('./sut.js', 'id', () => 'd'); show((await fresh('./sut.js')).get)`,
  });
  const otel = ['--import', './otel.js'];
  for (const flags of [
    [...otel, ...hook],
    [...hook, ...otel],
  ]) {
    assert.equal(
      p.node(['--no-deprecation', ...flags, 'main.js']).output,
      'a,a,b,traced\nreal,real,true,traced\nc,c,true,traced\nd,real,true,traced\n',
    );
  }
});

const bypassed = {
  'gateway.cjs': `exports.charge = () => 'real'`,
  'cart.cjs': `const { charge } = require('./gateway.cjs'); exports.pay = () => charge()`,
  'gateway.ts': `export const charge = (): string => 'real'`,
  'cart.ts': `import { charge } from './gateway.ts'; export const pay = () => charge()`,
};

for (const [tool, [load, extension]] of Object.entries({
  jiti: [`require('jiti').createJiti(__filename)`, 'ts'],
  'v8-compile-cache': [`(require('v8-compile-cache'), require)`, 'cjs'],
})) {
  test(`a patch in a file that ${tool} has run is reported with that cause`, () => {
    const p = create({
      ...bypassed,
      'main.cjs': `const load = ${load}, { patch } = require('mockhook'), { pay } = load('./cart.${extension}');
        try { patch('./cart.${extension}', 'charge', () => 'fake') } catch ({ message }) { console.log(message) }
        patch('./gateway.${extension}', 'charge', () => 'fake'); pay()`,
    });
    p.link(`node_modules/${tool}`, installed(tool));
    const env = { V8_COMPILE_CACHE_CACHE_DIR: p.path('v8'), JITI_FS_CACHE: 'false' };
    const { stdout, stderr } = p.node([...hook, 'main.cjs'], { env });
    for (const text of [stdout, warningsIn(stderr).join()])
      assert.match(text, new RegExp(`was run by ${tool}`), stderr);
  });
}

test('v8-compile-cache, loaded before us, is no obstacle', () => {
  const p = create({
    ...bypassed,
    'main.cjs': `require('mockhook').patch('./gateway.cjs', 'charge', () => 'fake'); console.log(require('./cart.cjs').pay())`,
  });
  p.link('node_modules/v8-compile-cache', installed('v8-compile-cache'));
  const env = { V8_COMPILE_CACHE_CACHE_DIR: p.path('v8') };
  assert.equal(p.node(['-r', 'v8-compile-cache', ...hook, 'main.cjs'], { env }).output, 'fake\n');
});
