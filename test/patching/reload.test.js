import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { reloadPrograms } from '../support/oracle.js';
import { programs as generators } from '../support/program-generator.js';
import { hook, project } from '../support/project.js';
import { scenario } from '../support/scenario.js';

const server = {
  'auth.js': `export const guard = () => 'real'`,
  'shared.js': `globalThis.runs = (globalThis.runs ?? 0) + 1`,
  'routes.js': `import { guard } from './auth.js'; import './shared.js'; const table = [guard]; export const route = () => table[0]();
    export let hits = 0; export const hit = () => ++hits, word = () => 'real', say = () => word();
    export const repo = { find: () => 'real' }; export class Mail { send() { return 'real' } } export const all = () => repo.find() + new Mail().send()`,
  'index.js': `export * from './routes.js'`,
  'app.js': `import { route } from './index.js'; const kept = route; export const handle = () => kept()`,
};
const head =
  `import { original } from 'mockhook'; import { handle } from './app.js'; import * as routes from './routes.js'; import { hit, hits } from './index.js';
  const fake = () => 'fake', guard = (word = 'fake') => patch('./auth.js', 'guard', () => word);`.replace('\n', '');

for (const [name, [body, seen, files = {}, notes = []]] of Object.entries({
  'static imports follow it for one test, and the rest stays shared': [
    `it('a', async () => { guard(); const { modules } = await reload(); see(modules.map((url) => url.split('/').pop())); see(handle()); see(runs) }); it('b', () => see(handle()))`,
    'routes.js,index.js,app.js,fake,1,real',
  ],
  'bindings stay live, and a copy does not move': [
    `hit(); const copy = handle; guard(); const reloaded = await reload(); see(hits); hit(); hit(); see(hits); see(routes.hits); see(copy === handle); reloaded.restore(); see(hits)`,
    '0,2,2,false,1',
  ],
  'a named module starts anew, whatever is patched': [`hit(); await reload(['./routes.js']); see(hit())`, '1'],
  'it ends with the patch that selected its modules': [
    `const made = guard(), other = patch('node:os', 'arch', fake); await reload(); other.restore(); see(handle()); made.restore(); see(handle())`,
    'fake,real',
  ],
  'a later patch holds within the new instance, and original and fresh keep theirs apart': [
    `const first = routes.word; await reload('./routes.js'); const second = routes.word; patch('./routes.js', 'word', fake); see(routes.say());
    see([first, second].indexOf(original('./routes.js', 'word'))); hit(); see((await fresh('./routes.js')).hits)`,
    'fake,1,0',
  ],
  'a later reload wins': [
    `guard('one'); await reload(); const two = guard('two'); await reload(); see(handle()); two.restore(); see(handle())`,
    'two,one',
  ],
  'patches of an object and of a prototype hold for the new instance, until they end': [
    `const made = patch(routes.repo, 'find', fake); patch(routes.Mail.prototype, 'send', fake); await reload('./routes.js'); see(routes.all()); made.restore(); see(routes.all())`,
    'fakefake,realfake',
  ],
  'so do patches of an object further down, and of accessors': [
    `import { ask, db, Store } from './db.js'; patch(db.user, 'find', fake); patch.getter(db, 'port').mock.returns(2);
    patch.getter(Store.prototype, 'name').mock.returns('fake'); const write = patch.setter(Store.only, 'size');
    await reload('./db.js'); see(ask()); see(write.mock.callCount()); restoreAll(); see(ask())`,
    'fake-2-fake,1,real-1-real',
    {
      'db.js': `export const db = { port: 1, user: { find: () => 'real' } }; export class Store { static only = { size: 0 }; get name() { return 'real' } }
        export const ask = () => [db.user.find(), db.port, (Store.only.size = 1, new Store().name)].join('-')`,
    },
  ],
  'and of what CommonJS exports without a variable, or a proxy serves': [
    `import db from './db.cjs'; import './user.cjs'; patch(db.mailer, 'send', fake); patch(db.client.user, 'find', fake); patch.getter(db, 'port').mock.returns(2);
    await reload('./db.cjs'); see(db.mailer.send() + db.client.user.find() + db.port)`,
    'fakefake2',
    {
      'user.cjs': `const { client } = require('./db.cjs'); exports.find = () => client.user.find()`,
      'db.cjs': `exports.port = 1; exports.mailer = { send: () => 'real' };
        exports.client = ((user) => new Proxy({}, { get: (_, key) => key === 'user' ? user : undefined, has: (_, key) => key === 'user', ownKeys: () => ['user'],
          getOwnPropertyDescriptor: (_, key) => key === 'user' ? { enumerable: true, configurable: true, writable: true, value: undefined } : undefined }))({ find: () => 'real' })`,
    },
  ],
  'a large table hides no prototype, and a proxy that has nothing to do with it is not asked': [
    `import { Repo, asked } from './big.js'; patch(Repo.prototype, 'find', fake); await reload(); await reload('./big.js'); see(new Repo().find() + asked.length)`,
    'fake0',
    {
      'big.js': `export const rows = Array.from({ length: 900 }, () => Array.from({ length: 9 }, () => ({}))), asked = globalThis.asked ??= [];
        export const client = new Proxy({}, { ownKeys: () => (asked.push(1), []) }); export class Repo { find() { return 'real' } } export const find = Repo.prototype.find`,
    },
  ],
  "a shared object's patch goes to no other object, and stays under a later one": [
    `import { smtp } from './ways.js'; import { all } from './send.js'; patch(smtp, 'send', () => 'first'); patch('./ways.js', 'smtp.send', () => 'later');
    patch.env({ SHOP_SMS: '1' }); await reload(); see(all())`,
    'sms,later,later',
    {
      'ways.js': `export const sms = { send: () => 'sms' }, smtp = { send: () => 'smtp' }`,
      'send.js': `import { sms, smtp } from './ways.js'; const ways = process.env.SHOP_SMS ? [sms, smtp] : [smtp], main = smtp; export const all = () => [...ways, main].map((way) => way.send())`,
    },
  ],
  'a patched object that the new instance has not made yet stops nothing': [
    `import { open } from './lazy.js'; patch(open(), 'id', 2); await reload('./lazy.js'); see(open().id)`,
    '1',
    { 'lazy.js': `let client; export const open = () => client ??= { id: 1 }` },
  ],
  'a patch of a prototype selects a module whose instance has bound the method': [
    `import { List, list } from './list.js'; patch(List.prototype, 'every', fake); await reload(); see(list.every())`,
    'fake',
    {
      'list.js': `export class List { every = this.every.bind(this); every() { return 'real' } } export const list = new List()`,
    },
  ],
  'a stand-in, and a variable of the environment': [
    `import { mode } from './mode.js'; import './other.js'; patch.module('./auth.js', { guard: fake }); patch.env({ SHOP_MODE: 'fake' }); await reload(); see(handle() + mode + others)`,
    'fakefake1',
    {
      'mode.js': 'export const mode = process.env.SHOP_MODE',
      'other.js': 'globalThis.others = (globalThis.others ?? 0) + 1; export const other = process.env.SHOP_OTHER',
    },
  ],
  'a member of a global selects the modules that name it': [
    `import { roll } from './dice.js'; patch(Math, 'random', () => 7); await reload(); see(roll)`,
    '7',
    { 'dice.js': 'export const roll = Math.random()' },
  ],
  'a cycle of CommonJS runs as it did, and a spy stands before the new instance': [
    `import server from './server.cjs'; spy('./server.cjs', 'ask'); patch('./guard.cjs', 'guard', fake); const reloaded = await reload(); see(server.ask()); reloaded.restore(); see(server.ask())`,
    'fake,real',
    {
      'guard.cjs': `exports.guard = () => 'real'`,
      'server.cjs': `const table = []; module.exports = { guard: require('./guard.cjs').guard, table, ask: () => table.map((each) => each()).join('+') }; require('./mount.cjs')`,
      'mount.cjs': `const server = require('./server.cjs'); server.table.push(server.guard)`,
    },
  ],
  'an ES module that makes its own require is an importer like any other': [
    `import { createRequire } from 'node:module'; import { go } from './mixed.js'; const require = createRequire(import.meta.url), table = require('./table.cjs');
    patch('./guard.cjs', 'guard', fake); see(go()); const reloaded = await reload(); see(go() + table.all[0]()); reloaded.restore(); see(table.all[0]())`,
    'fakerealreal,fakefakefakefake,real',
    {
      'guard.cjs': `exports.guard = () => 'real'`,
      'table.cjs': `exports.all = [require('./guard.cjs').guard]`,
      'other.cjs': `exports.all = [require('./guard.cjs').guard]`,
      'mixed.js': `import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);
        const { guard } = require('./guard.cjs'), { all } = require('./table.cjs'), kept = [...require('./other.cjs').all]; export const go = () => guard() + all[0]() + kept[0]()`,
    },
  ],
  'a module that requires by a computed name is selected': [
    `import user from './user.cjs'; patch('./guard.cjs', 'guard', fake); await reload(); see(user.go())`,
    'fake',
    {
      'guard.cjs': `exports.guard = () => 'real'`,
      'user.cjs': `const { guard } = require(require('node:path').join(__dirname, 'guard.cjs')); exports.go = () => guard()`,
    },
  ],
  'a spy counts as a mock in the new instance too': [
    `import { mocked } from 'mockhook'; spy('./routes.js', 'hit'); await reload('./routes.js'); hit(); see(mocked(hit).mock.callCount() + hits)`,
    '2',
  ],
  'a module that first loaded under it ends with it': [
    `for (const word of ['one', undefined, 'two', undefined]) it('t', async () => { if (word) { guard(word); await reload() } see((await import('./late.js')).kept) })`,
    'one,real,two,real',
    { 'late.js': `import { handle } from './app.js'; export const kept = handle()` },
  ],
  'so does one that has read the patch itself, below the module that is imported': [
    `for (const word of ['one', 'two', undefined]) it('t', async () => { if (word) { guard(word); await reload() } see((await import('./above.js')).kept) })`,
    'one,two,real',
    {
      'late.js': `import { guard } from './auth.js'; export const word = guard()`,
      'above.js': `import { word } from './late.js'; export const kept = word`,
    },
  ],
  'and so does CommonJS, at the next require': [
    `import load from './load.cjs'; for (const word of ['one', undefined]) it('t', async () => { if (word) { patch('./guard.cjs', 'guard', () => word); await reload() } see(load().kept) })`,
    'one,real',
    {
      'guard.cjs': `exports.guard = () => 'real'`,
      'table.cjs': `exports.table = [require('./guard.cjs').guard]`,
      'load.cjs': `require('./table.cjs'); module.exports = () => require('./late.cjs')`,
      'late.cjs': `exports.kept = require('./table.cjs').table[0]()`,
    },
  ],
  'imports of such a module at the same time all wait for it to run again': [
    `guard(); const reloaded = await reload(); await import('./late.js'); restoreAll(); see(await Promise.all([1, 2].map(async () => (await import('./late.js')).kept)))`,
    'real,real',
    { 'late.js': `import { handle } from './app.js'; export const kept = handle()` },
  ],
  'if such a module throws as it runs again, the next import or require tries anew': [
    `import load from './load.cjs'; guard(); patch('./guard.cjs', 'guard', fake); await reload(); await import('./late.js'); load(); restoreAll();
    globalThis.isBroken = true; await import('./late.js').catch(({ message }) => see(message)); try { load() } catch ({ message }) { see(message) }
    isBroken = false; see((await import('./late.js')).kept); see(load().kept)`,
    'broken,broken,real,real',
    {
      'late.js': `import { handle } from './app.js'; if (globalThis.isBroken) throw new Error('broken'); export const kept = handle()`,
      'guard.cjs': `exports.guard = () => 'real'`,
      'table.cjs': `exports.table = [require('./guard.cjs').guard]`,
      'load.cjs': `require('./table.cjs'); module.exports = () => require('./late.cjs')`,
      'late.cjs': `if (globalThis.isBroken) throw new Error('broken'); exports.kept = require('./table.cjs').table[0]()`,
    },
  ],
  'CommonJS that loads under it gets what the new instance has assigned since': [
    `import db from './db.cjs'; await reload('./db.cjs'); db.connect(); see((await import('./repo.cjs')).default.get())`,
    'open',
    {
      'db.cjs': `exports.connection = null; exports.connect = () => { exports.connection = 'open' }`,
      'repo.cjs': `const { connection } = require('./db.cjs'); exports.get = () => connection`,
    },
  ],
  'a module that imports itself gets the new instance': [
    `import { again } from './self.js'; guard(); await reload(); see(again)`,
    'fake',
    {
      'self.js': `import * as self from './self.js'; import { guard } from './auth.js'; export const word = guard(), again = self.word`,
    },
  ],
  'a first load that has nothing to do with it stays shared': [
    `guard(); const reloaded = await reload(); const { state } = await import('./apart.js'); reloaded.restore(); see(state === (await import('./apart.js')).state)`,
    'true',
    { 'apart.js': 'export const state = {}' },
  ],
  'a cycle of ES modules runs as it did': [
    `import { ask } from './server.js'; guard(); const reloaded = await reload(); see(ask()); reloaded.restore(); see(ask())`,
    'fake,real',
    {
      'server.js': `import './mount.js'; var table; export function use(each) { (table ??= []).push(each) } export const ask = () => table.map((each) => each()).join('+')`,
      'mount.js': `import { use } from './server.js'; import { guard } from './auth.js'; use(guard)`,
    },
  ],
  'if a module throws, no binding moves': [
    `import './check.js'; hit(); guard('bad'); await reload().catch(({ message }) => see(message)); see(hits); see(handle())`,
    'bad,1,real',
    { 'check.js': `import { route } from './routes.js'; if (route() === 'bad') throw new Error('bad')` },
  ],
  'it is refused inside isolate': [`await isolate(reload).catch(({ code }) => see(code))`, 'ERR_MOCKHOOK_NOT_ISOLATED'],
  'a file that declares tests does not run again, and a helper does': [
    `import './suite.js'; import { ask } from './helper.js'; guard(); await reload(); see(ask()); see(declared)`,
    'fake,1',
    {
      'suite.js': `import { it } from 'node:test'; import { handle } from './app.js'; globalThis.declared = (globalThis.declared ?? 0) + 1; it('t', () => void handle())`,
      'helper.js': `import { before } from 'node:test'; import { handle } from './app.js'; const kept = handle; export const ask = () => kept(), prepare = () => before(ask)`,
    },
  ],
  'a note says that nothing was selected': [
    `await reload()`,
    '',
    {},
    [/^The reload\(\) at main.js:2 evaluated nothing again/],
  ],
  'and that its list is empty': [`await reload([])`, '', {}, [/evaluated nothing again: its list is empty/]],
  'a note names an importer that keeps the old instance': [
    `import './plain.js'; await reload('./routes.js')`,
    '',
    { 'plain.js': `// mockhook-ignore\nimport './routes.js'` },
    [/does not reach plain.js, which keeps the old instance of routes.js/],
  ],
})) {
  test(`reload: ${name}`, () => {
    const result = scenario({ ...server, ...files }, `${head} ${body}`);
    assert.deepEqual([result.seen, result.status, result.notes.length], [seen, 0, notes.length], result.output);
    for (const [at, note] of notes.entries()) assert.match(result.notes[at], note);
    if (!name.includes('throws')) assert.deepEqual(result.said, []);
  });
}

test('a module that fresh has loaded under a patch does not keep the fake for the next one', () => {
  const body = `for (const word of ['one', undefined, 'two']) it('t', async () => { if (word) patch('./auth.js', 'guard', () => word); see((await fresh('./app.js')).handle()) })`;
  assert.match(scenario(server, body).seen, /^one,real,/);
});

test('in CommonJS, to export a function is no reason to run its file again', () => {
  const p = project({
    'package.json': {},
    'auth.js': `globalThis.runs = (globalThis.runs ?? 0) + 1; function guard() { return 'real' } module.exports = { guard }`,
    'app.js': `const table = [require('./auth').guard]; exports.handle = () => table[0]()`,
    'main.js': `const { patch, reload } = require('mockhook'), app = require('./app'); patch('./auth', 'guard', () => 'fake');
      reload().then(() => console.log(app.handle(), require('./app').handle(), runs))`,
  });
  assert.equal(p.run(), 'fake fake 1\n');
});

const USES = {
  late: (read) => ['', `${read}()`],
  result: (read, kept) => [`const ${kept} = ${read}();`, kept],
  copy: (read, kept) => [`const ${kept} = [${read}];`, `${kept}[0]()`],
  field: (read, kept) => [`const ${kept} = new (class { value = ${read}() })();`, `${kept}.value`],
};
const edge = fc.record({ to: fc.nat(), use: fc.constantFrom(...Object.keys(USES)), isWhole: fc.boolean() });
const graph = fc.record({
  edges: fc.array(fc.array(edge, { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 6 }),
  commonJsCount: fc.nat(7),
});

/** Each module imports only earlier ones, and the first few are CommonJS. The last one is `top`. */
function filesOf({ edges, commonJsCount }, word) {
  const nameOf = (at) => `m${at}.${at < commonJsCount ? 'cjs' : 'mjs'}`;
  const modules = [[], ...edges].map((imports, at) => {
    const isCommonJs = at < commonJsCount;
    const parts = imports.map(({ to, use, isWhole }, index) => {
      const [from, local] = [`'./${nameOf(to % at)}'`, `i${index}`];
      const line = isCommonJs
        ? `const ${isWhole ? local : `{ get: ${local} }`} = require(${from});`
        : `import ${isWhole ? `* as ${local}` : `{ get as ${local} }`} from ${from};`;
      const [early, late] = USES[use](isWhole ? `${local}.get` : local, `k${index}`);
      return [line + early, late];
    });
    const value = at === 0 ? `'${word}'` : `'${at}(' + ${parts.map(([, late]) => late).join(' + ')} + ')'`;
    return [
      nameOf(at),
      `${parts.map(([start]) => start).join('\n')}\n${isCommonJs ? 'exports.get' : 'export const get'} = () => ${value};`,
    ];
  });
  return [...modules, ['top.mjs', `export { get } from './${nameOf(edges.length)}'`]];
}

test('a generated program gives after reload() what it would with the fake as its real code, and after the undo what it gave', () => {
  const graphs = fc.sample(graph, { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.PROGRAMS ?? 60) });
  const files = graphs.flatMap((each, at) =>
    ['real', 'fake'].flatMap((word) => filesOf(each, word).map(([name, text]) => [`${word}${at}/${name}`, text])),
  );
  const steps = graphs.map(
    (
      { commonJsCount },
      at,
    ) => `import * as real${at} from './real${at}/top.mjs'; import * as fake${at} from './fake${at}/top.mjs';
      before = real${at}.get(); patch('./real${at}/m0.${commonJsCount ? 'cjs' : 'mjs'}', 'get', () => 'fake'); await reload(); during = real${at}.get(); restoreAll();
      console.log(JSON.stringify([[during, real${at}.get()], [fake${at}.get(), before]]));`,
  );
  const main = `import { patch, reload, restoreAll } from 'mockhook'; let before, during;\n${steps.join('\n')}`;
  const { stdout, stderr } = project({ ...Object.fromEntries(files), 'main.js': main }).node([...hook, 'main.js']);
  const results = stdout.trim().split('\n');
  assert.deepEqual([stderr, results.length], ['', graphs.length]);
  for (const [at, result] of results.entries())
    assert.deepEqual(...JSON.parse(result), filesOf(graphs[at], 'real').join('\n'));
});

for (const [kind, program] of Object.entries(generators)) {
  test(`generated programs of ${kind}, cycles and all, run under reload() as in a new process with the patch`, () => {
    const programs = fc.sample(program, {
      seed: Number(process.env.SEED ?? 1),
      numRuns: Number(process.env.PROGRAMS ?? 60),
    });
    const results = reloadPrograms(programs);
    // One that throws as it loads leaves no module to evaluate again.
    const finished = results.filter(({ first }) => !first.at(-1).startsWith('threw'));
    assert.ok(finished.length > programs.length * 0.7);
    for (const { first, reloaded, changed, plain, files } of finished)
      assert.deepEqual([first, reloaded], [plain, changed], Object.entries(files).flat().join('\n'));
  });
}
