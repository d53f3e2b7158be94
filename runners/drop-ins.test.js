// Each drop-in beside the real tool: one script, with only its import changed, must print the same.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { hook, project, root } from '../test/support/project.js';

const installed = (name) => join(root, 'runners/node_modules', name);

/** Each case is the body of an async function. What it returns or throws is compared. */
function compare(tool, { files, header, cases }) {
  const extension = tool === 'esmock' ? 'mjs' : 'cjs';
  const script = (specifier) => `${header(specifier)}
    (async () => { const results = {};
      ${Object.entries(cases)
        .map(
          ([name, body]) =>
            `results[${JSON.stringify(name)}] = await (async () => { ${body} })().catch((error) => 'threw ' + error.name + ' ' + error.code);`,
        )
        .join('\n')}
      console.log(JSON.stringify(results)) })()`;
  const p = project({
    ...files,
    [`theirs.${extension}`]: script(tool),
    [`ours.${extension}`]: script(`mockhook/${tool}`),
  });
  p.link(`node_modules/${tool}`, installed(tool));
  p.link('linked', p.path('lib'));
  const run = (...args) => {
    const { stdout, output } = p.node(args);
    assert.match(stdout, /^\{/, output);
    return JSON.parse(stdout);
  };
  test(`mockhook/${tool} does what ${tool} does, with and without the flag`, () => {
    const theirs = run(`theirs.${extension}`);
    // A slip in a case must not pass as two equal failures.
    for (const name of Object.keys(cases))
      assert.equal(/^threw/.test(theirs[name]), name.startsWith('fails'), `${name}: ${theirs[name]}`);
    assert.deepEqual(run(`ours.${extension}`), theirs);
    assert.deepEqual(run(...hook, `ours.${extension}`), theirs);
  });
}

compare('esmock', {
  header: (specifier) => `import esmock, { strict, strictest } from '${specifier}'; const F = () => 'fake';`,
  files: {
    'dep.js': `export const a = () => 'a', b = () => 'b'; export default { c: 'c', d: 'd' }`,
    'middle.js': `import { a } from './dep.js'; export const viaMiddle = () => a(); export const now = () => Date.now() > 5`,
    'sut.js': `import whole, { a, b } from './dep.js'; import { viaMiddle, now } from './middle.js'; let count = 0;
      export const all = () => [a(), b(), whole.c, whole.d, viaMiddle()], next = () => ++count, times = () => [Date.now() > 5, now()]`,
    'lib/paths.js': `import path, { basename } from 'node:path'; export default () => [path.dirname('/a/b'), path.extname?.('a.b'), basename('/a/b')]`,
    'lib/one.js': `import { a } from '../dep.js'; export default function one() { return a() } export const extra = 1`,
    'lib/whole.js': `import whole from '../dep.js'; export const get = () => whole`,
    'lib/late.js': `export const load = async () => (await import('../dep.js')).a()`,
    'lib/absent.js': `import { h } from 'not-installed'; export const get = () => h()`,
    'lib/packages.js': `import { call } from 'modern'; import legacy from 'legacy'; export const get = () => [call(), legacy.one(), legacy.two()]`,
    'lib/json.js': `import data from '../data.json' with { type: 'json' }; export const get = () => ({ ...data })`,
    'lib/globals.js': `export const get = () => [typeof window, fetch.name, setTimeout.name]`,
    'lib/package.json': { type: 'module', main: 'one.js' },
    'ring.js': `import { early } from './ring-back.js'; export function code() { return btoa('a') } export const get = () => [early, globalThis.zip]`,
    'ring-back.js': `import { code } from './ring.js'; export const early = code()`,
    'data.json': { x: 1, y: 2 },
    'node_modules/modern/package.json': { type: 'module', exports: './index.js' },
    'node_modules/modern/index.js': `import { EOL } from 'node:os'; export const call = () => EOL`,
    'node_modules/legacy/package.json': { main: 'index.js' },
    'node_modules/legacy/index.js': `exports.one = () => 1; exports.two = () => 2`,
  },
  cases: {
    'local, merged': `return (await esmock('./sut.js', { './dep.js': { a: F, c: 'C' } })).all()`,
    'a given default': `return (await esmock('./sut.js', { './dep.js': { default: { c: 'C' } } })).all()`,
    global: `return (await esmock('./sut.js', {}, { './dep.js': { a: F } })).all()`,
    'local and global': `return (await esmock('./sut.js', { './dep.js': { a: F } }, { './dep.js': { a: () => 'deep' } })).all()`,
    'no definitions': `return [(await esmock('./sut.js')).next(), (await esmock('./sut.js', null)).next()]`,
    'side by side': `const copies = await Promise.all([1, 2, 3].map((n) => esmock('./lib/one.js', { './dep.js': { a: () => n } }))); return copies.map((one) => one())`,
    'the result': `const one = await esmock('./lib/one.js', { './dep.js': { a: F } }); return [one(), one.default(), one.extra]`,
    'a builtin, by its other spelling': `return (await esmock('./lib/paths.js', { path: { dirname: F, basename: F } }))()`,
    strict: `return (await strict('./lib/paths.js', { path: { dirname: F, basename: F } }))()`,
    'the option strict': `return (await esmock('./lib/paths.js', { path: { dirname: F, basename: F } }, {}, { strict: true }))()`,
    'fails under strict for a missing name': `await esmock.strict('./sut.js', { './dep.js': { a: F } })`,
    strictest: `return (await strictest('./lib/one.js', { './dep.js': { a: F } }))()`,
    'the words of errors': `const words = (error) => error.message.replace(/(ours|theirs)\\.mjs/, '');
      return Promise.all([strictest('./sut.js', { './dep.js': { a: F, b: F } }), strictest('./sut.js'), esmock('./none.js'), esmock('./sut.js', { './none.js': {} })].map((each) => each.catch(words)))`,
    'a function, an array and a number as definitions': `const get = async (value) => (await esmock('./lib/whole.js', { './dep.js': value })).get(); return [(await get(() => 1))(), [...await get([1])], await get(5)]`,
    parent: `return (await esmock('./one.js', new URL('lib/x.js', import.meta.url).href, { '../dep.js': { a: F } }))()`,
    'no extensions': `return (await esmock('./lib/one', { './dep': { a: F } }))()`,
    p: `const late = await esmock.p('./lib/late.js', { './dep.js': { a: F } }), seen = await late.load(); esmock.purge(late); return seen`,
    'not installed': `return (await esmock('./lib/absent.js', { 'not-installed': { h: F } }, {}, { isModuleNotFoundError: false })).get()`,
    resolver: `const resolver = (id) => new URL({ target: 'lib/one.js', dependency: 'dep.js' }[id], import.meta.url).href; return (await esmock('target', { dependency: { a: F } }, {}, { resolver }))()`,
    packages: `return (await esmock('./lib/packages.js', { legacy: { one: F } }, { os: { EOL: 'end' } })).get()`,
    JSON: `const { x, y } = (await esmock('./lib/json.js', { './data.json': { x: 5 } })).get(); return [x, y]`,
    'import globals': `return (await esmock('./lib/globals.js', { import: { window: {}, fetch: F } })).get()`,
    'import globals, local and global': `const fakes = { import: { Date: { now: () => 0 } } }; return [(await esmock('./sut.js', fakes)).times(), (await esmock('./sut.js', {}, fakes)).times()]`,
    'a link': `return (await esmock('./linked/one.js', { './dep.js': { a: F } }))()`,
    'a folder': `return (await esmock('./lib/', { './dep.js': { a: F } }))()`,
    'import globals in a cycle': `return (await esmock('./ring.js', {}, { import: { btoa: F, globalThis: { zip: 1 } } })).get()`,
    'the real module afterwards': `return (await import('./sut.js')).all()`,
  },
});

const commonJsFiles = {
  'package.json': {},
  'dep.js': `exports.a = () => 'a'; exports.b = () => 'b'; Object.defineProperty(exports, 'hidden', { get: () => 'hidden' })`,
  'middle.js': `const dep = require('./dep'); exports.get = () => dep.a(); exports.late = () => require('./leaf').get()`,
  'leaf.js': `exports.get = () => require('./dep').a()`,
  'sut.js': `const dep = require('./dep'), middle = require('./middle'), { basename } = require('path'); let count = 0;
    exports.all = () => [dep.a(), dep.b?.(), dep.hidden, middle.get(), basename('/x/y')]; exports.next = () => ++count;
    exports.late = () => [require('./dep.js').a(), middle.late()]; exports.parent = module.parent.filename.endsWith('.cjs')`,
};

compare('proxyquire', {
  header: (specifier) =>
    `const proxyquire = require('${specifier}'), again = () => require('${specifier}'), F = () => 'fake';`,
  files: {
    ...commonJsFiles,
    'client.js': `module.exports = class { static make() { return 'made' } send() { return 'sent' } }`,
    'uses-client.js': `const Client = require('./client'); module.exports = [Client.make(), new Client().send()]`,
    'spelt.js': `module.exports = [require(__dirname + '/dep').a(), require('p').a(), require('p/x.js').a()]`,
    'roundabout.js': `module.exports = require('module').createRequire(__filename)('./middle').get()`,
    'node_modules/p/index.js': `exports.a = () => 'p'`,
    'node_modules/p/x.js': `exports.a = () => 'x'`,
    'optional.js': `try { module.exports = require('./dep').a() } catch (error) { module.exports = [error.code, error.message] }`,
    'absent.js': `module.exports = [require('not-installed'), require('./not-there'), require('./data.json')]`,
    'data.json': { x: 1, y: 2 },
  },
  cases: {
    'call-through': `return proxyquire('./sut', { './dep': { a: F }, path: { basename: F } }).all()`,
    'a stub that changes later': `const stub = {}, sut = proxyquire.load('./sut', { './dep.js': stub }); stub.a = F; return [sut.all(), Object.keys(stub), sut.parent]`,
    'a class': `return proxyquire('./uses-client', { './client': class {} })`,
    '@noCallThru': `return proxyquire('./sut', { './dep': { a: F, '@noCallThru': true } }).all()`,
    noCallThru: `const own = again().noCallThru(); return [own, own, proxyquire].map((each, index) => each('./sut', { './dep': index === 1 ? { a: F, '@noCallThru': false } : { a: F } }).all())`,
    callThru: `return again().noCallThru().callThru()('./sut', { './dep': { a: F } }).all()`,
    null: `return proxyquire('./optional', { './dep': null })`,
    'modules that are not there': `return again().noCallThru()('./absent', { 'not-installed': 0, './not-there': 'text', './data.json': { x: 5 } })`,
    'fails to call through to what is not there': `proxyquire('./absent', { 'not-installed': {} })`,
    'a later require': `return proxyquire('./sut', { './dep': { a: F } }).late()`,
    '@global': `const sut = proxyquire('./sut', { './dep': { a: F, '@global': true } }); return [sut.all(), sut.late(), require('./middle').get()]`,
    '@runtimeGlobal': `const sut = proxyquire('./sut', { './dep': { a: F, '@runtimeGlobal': true } }); return [sut.late(), require('./middle').late()]`,
    'other spellings of a file': `return proxyquire('./spelt', { './dep': { a: F }, './node_modules/p': { a: F }, 'p/x': { a: F } })`,
    '@global, through another require': `return proxyquire('./roundabout', { './dep': { a: F, '@global': true } })`,
    'an absolute key': `return proxyquire('./sut', { [require.resolve('./dep')]: { a: F } }).all()`,
    preserveCache: `const real = require('./sut'); real.next(); return [proxyquire('./sut', {}).next(), require('./sut') === real]`,
    noPreserveCache: `const real = [require('./sut'), require('./dep'), require('./middle')]; again().noPreserveCache()('./sut', { './dep': {} }); return ['./sut', './dep', './middle'].map((id, index) => require(id) === real[index])`,
    'JSON and a builtin as the module': `return [proxyquire('./data.json', {}), proxyquire('os', {}) === require('os')]`,
    'fails without stubs': `proxyquire('./sut')`,
    'fails for a stub that is undefined': `proxyquire('./sut', { './dep': undefined })`,
    'fails for a module that is not there': `proxyquire('./none', {})`,
  },
});

compare('rewire', {
  header: (specifier) => `const rewire = require('${specifier}'), F = () => 'fake';`,
  files: {
    ...commonJsFiles,
    'inner.js': `#!/usr/bin/env node
      'use strict'; const LIMIT = 3, { a } = require('./dep'), config = { db: { host: 'real' } }; function secret() { return LIMIT } class Box {}
      module.exports = () => [secret(), a(), config.db.host, Box.name, typeof fetch, Math.max(1, 2), process.argv.length, __dirname.length > 3]`,
    'sloppy.js': `exports.get = () => typeof implicit; exports.within = (o) => { with (o) return value }; const value = 'own'`,
    'via-global.js': `exports.get = () => [global.zip, typeof global.fetch, Date.now() > 0]`,
    'frozen.js': `module.exports = Object.freeze({ a: 1 })`,
    'number.js': `module.exports = 4`,
    'throws.js': `exports.run = () => {\n  throw new Error() }`,
    'ignored.js': `// mockhook-ignore\nconst kept = 1; exports.get = () => kept`,
  },
  cases: {
    get: `const inner = rewire('./inner'); return [inner.__get__('LIMIT'), inner.__get__('secret')(), inner.__get__('config.db'), inner.__get__('URL') === URL, inner.__get__('module').exports === inner]`,
    'set and revert': `const inner = rewire('./inner'), revert = inner.__set__('LIMIT', 9), seen = inner(); revert(); return [seen, inner()]`,
    'set many': `const inner = rewire('./inner'), revert = inner.__set__({ secret: F, a: F, Box: F, __dirname: '/' }), seen = inner(); revert(); return [seen, inner()]`,
    'a name after a label': `const inner = rewire('./inner'); inner.__set__('node:a', F); return inner()`,
    'the global object': `const copy = rewire('./via-global'); copy.__set__('global', { zip: 1 }); return copy.get()`,
    'a path': `const inner = rewire('./inner'), revert = inner.__set__('config.db.host', 'fake'), seen = inner(); revert(); return [seen, inner()]`,
    globals: `const inner = rewire('./inner'); inner.__set__({ fetch: 1, Math: { max: F }, process: { argv: [] }, console: 1 }); return [inner(), inner.__get__('console'), typeof fetch, typeof console]`,
    'globals are those of its first moment': `const inner = rewire('./inner'), real = Math; globalThis.Math = { max: F }; try { return inner() } finally { globalThis.Math = real }`,
    require: `const sut = rewire('./sut'); sut.__set__('require', () => ({ a: F })); return [sut.late(), sut.parent]`,
    with: `const inner = rewire('./inner'); let seen; inner.__with__({ LIMIT: 9 })(() => { seen = inner() }); return [seen, inner()]`,
    'with a promise': `const inner = rewire('./inner'); return [await inner.__with__('LIMIT', 9)(async () => (await 0, inner())), inner()]`,
    'with a throw': `const inner = rewire('./inner'); try { inner.__with__({ LIMIT: 9 })(() => { throw 1 }) } catch {} return inner()`,
    'side by side': `const real = require('./sut'), [one, two] = [rewire('./sut'), rewire('./sut')]; one.__set__('count', 5); return [one.next(), two.next(), real.next(), require('./sut') === real, Object.keys(one)]`,
    'sloppy mode': `const sloppy = rewire('./sloppy'); sloppy.__set__({ implicit: 1, value: 'fake' }); return [sloppy.get(), sloppy.within({}), sloppy.within({ value: 1 })]`,
    'exports that take no methods': `return [rewire('./frozen').__get__, rewire('./number')]`,
    'a file that the loader leaves alone': `const ignored = rewire('./ignored'); ignored.__set__('kept', 2); return ignored.get()`,
    'a stack': `try { rewire('./throws').run() } catch ({ stack }) { return /throws.js:\\d+:\\d+/.exec(stack)[0] }`,
    'fails to get a missing name': `rewire('./inner').__get__('none')`,
    'fails to set a missing name in strict mode': `rewire('./inner').__set__('none', 1)`,
    'fails to set without a name': `rewire('./inner').__set__([])`,
    'fails without a callback': `rewire('./inner').__with__({})()`,
    'fails without a file': `rewire()`,
  },
});

for (const [compiler, flags] of Object.entries({
  tsx: ['-r', 'tsx/cjs'],
  'ts-node': ['-r', 'ts-node/register/transpile-only'],
  swc: ['-r', '@swc-node/register'],
})) {
  test(`under ${compiler}, proxyquire and rewire go by the names that the user wrote`, () => {
    const p = project(
      {
        'package.json': {},
        'tsconfig.json': { compilerOptions: { module: 'commonjs', target: 'es2022', esModuleInterop: true } },
        'gateway.ts': `export const charge = (): string => 'real'; export const refund = (): string => 'real'; export default (): string => 'real'`,
        'checkout.ts': `import label, { charge, refund as back } from './gateway'; import * as os from 'node:os';
          export const LIMIT: number = 1; const secret = (): string => 'real';
          export const run = () => [label(), charge(), back(), os.EOL.trim(), LIMIT, secret(), Math.abs(-1)].join()`,
        'main.ts': `import proxyquire from 'mockhook/proxyquire'; import rewire from 'mockhook/rewire'; import { run } from './checkout';
          const F = () => 'F', copy = rewire('./checkout');
          const revert = copy.__set__({ label: F, back: F, os: { EOL: 'F' }, LIMIT: 2, secret: F, Math: { abs: F } });
          console.log(copy.run(), copy.__get__('back')(), copy.__get__('charge')(), copy.__get__('LIMIT'), run()); revert();
          console.log(copy.run(), proxyquire('./checkout', { './gateway': { charge: F } }).run())`,
      },
      { packages: ['tsx'] },
    );
    for (const name of ['ts-node', 'typescript', '@swc', '@swc-node']) p.link(`node_modules/${name}`, installed(name));
    const real = 'real,real,real,,1,real,1';
    for (const loader of [[], ['-r', 'mockhook/register']])
      assert.equal(
        p.node([...flags, ...loader, 'main.ts']).output,
        `F,real,F,F,2,F,F F real 2 ${real}\n${real} real,F,real,,1,real,1\n`,
      );
  });
}
