// What only vitest and jest have: their own mocks, their expect, their coverage, and what cannot work there.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import mockhook from '../dist/vitest-plugin.js';
import { root } from '../test/support/project.js';
import { hosts, runIn } from './support/hosts.js';
import { shop } from './support/shop.js';

const head = `import { fresh, mockFn, patch, reload, spy } from 'mockhook'; import * as cart from '../src/cart.js'; const fake = () => 'fake';`;

function assertPasses(host, tests, options, files = {}) {
  const { output, status } = runIn(host, { ...shop, ...files, 'test/a.test.js': `${head}\n${tests}` }, options);
  assert.equal(status, 0, output);
  assert.doesNotMatch(output, /Mockhook/);
}

const names = ['vitest 4', 'vitest 5', 'jest 29, babel', 'jest 30, ts-jest', 'jest 30, swc, jsdom'];

for (const [name, host] of Object.entries(hosts).filter(([each]) => names.includes(each))) {
  describe(name, () => {
    test('its expect takes our mocks, and a specifier means what it means in its import', () => {
      assertPasses(
        host,
        `test('ours', async () => { const charge = spy('@/gateway', 'charge'); cart.pay(3);
          expect(charge).toHaveBeenCalledWith(expect.any(Number)); expect(charge).toHaveReturnedWith('real 4'); expect(charge).not.toHaveBeenCalledTimes(2);
          expect(() => expect(charge).toHaveBeenCalledWith(4)).toThrow() });
        test('hidden content', () => { const send = mockFn(), signal = AbortSignal.abort('a'); send(new Blob(['a']), signal); expect(send).not.toHaveBeenCalledWith(new Blob(['b']), signal);
          expect(send).not.toHaveBeenCalledWith(expect.any(Blob), AbortSignal.abort('b')); expect(send).toHaveBeenCalledWith(expect.any(Blob), AbortSignal.abort('a'));
          send(AbortSignal.abort({ a: 1, b: 2 }), new Set([1]).values()); expect(send).toHaveBeenCalledWith(AbortSignal.abort(expect.objectContaining({ a: 1 })), new Set([1]).values()) });
        test('theirs', () => { const charge = runner.fn(); patch('../src/cart', 'charge', charge); cart.pay(3); expect(charge).toHaveBeenCalledWith(3) });
        ${host.runner === 'vi' ? `test('resolved', async () => { const send = spy('@/mailer', 'send'); await cart.mail(); expect(send).toHaveResolvedWith('real mail') })` : ''}`,
      );
    });

    test('a patch beats its mock of a module, which then comes back, and cannot reach inside that', () => {
      assertPasses(
        host,
        `runner.mock('../src/mailer.js', () => ({ send: () => 'theirs', footer: () => 'theirs' })); runner.mock('../src/gateway.js');
        test('ours', () => { patch('../src/mailer.js', 'footer', fake); patch('../src/gateway.js', 'charge', fake); expect([cart.sign(), cart.mail(), cart.pay(1)]).toEqual(['fake', 'theirs', 'fake']) });
        test('theirs', () => { expect([cart.sign(), cart.pay(1)]).toEqual(['theirs', undefined]) });
        test('inside', () => { expect(() => patch('../src/gateway.js', 'FEE', 2)).toThrow(/replaced by ${host.runner}.mock\\(\\)/) })`,
      );
    });

    test('resetModules, __mocks__, fake timers, snapshots and stack lines are as ever', () => {
      assertPasses(
        host,
        `runner.mock('../src/mailer.js');
        test('__mocks__', () => expect(cart.sign()).toBe('by hand'));
        test('timers', () => { runner.useFakeTimers({ now: 7 }); expect(cart.now()).toBe(7); runner.useRealTimers() });
        test('snapshot', () => expect(cart.pay(1)).toMatchInlineSnapshot('"real 2"'));
        test('stack', () => { expect.assertions(1); try { cart.fail() } catch (error) { expect(error.stack).toMatch(/cart.js:5:/) } });
        test('reset', async () => { runner.resetModules(); const again = await import('../src/cart.js'); expect(again.pay).not.toBe(cart.pay);
          patch('../src/gateway.js', 'FEE', 5); expect([again.pay(1), cart.pay(1)]).toEqual(['real 6', 'real 6']) })`,
        {},
        { 'src/__mocks__/mailer.js': `export const send = () => 'by hand', footer = send` },
      );
    });

    test('a deep fresh evaluates the modules below again, and a patch at the top of a file ends with it', () => {
      assertPasses(
        host,
        `patch('node:os', 'hostname', fake);
        test('deep', async () => { await import('../src/app.js'); patch('../src/gateway.js', 'charge', fake); expect((await fresh('../src/app.js', { deep: true })).handle() + cart.where()).toBe('fakefake') })`,
        { options: host.runner === 'vi' ? { isolate: false } : {} },
        Object.fromEntries(
          ['0', 'z'].map((each) => [
            `test/${each}.test.js`,
            `import { where } from '../src/cart.js'; test('real', () => expect(where()).not.toBe('fake'))`,
          ]),
        ),
      );
    });

    test('a reload leaves its partial mock in place, and resetModules works under one', () => {
      const [mocked, real] = [`charge: () => 'theirs'`, `'../src/gateway.js'`];
      const factory =
        host.runner === 'vi'
          ? `async (real) => ({ ...(await real()), ${mocked} })`
          : `() => ({ __esModule: true, ...jest.requireActual(${real}), ${mocked} })`;
      const tests = `import { count } from '../src/counter.js'; import { Client } from ${real}; const first = Client; runner.mock(${real}, ${factory});
        test('mock', async () => { await reload(${real}); expect([cart.pay(1), Client === first]).toEqual(['theirs', false]) });
        test('reset', async () => { await reload('../src/counter.js'); (await import('../src/counter.js')).up();
          runner.resetModules(); expect([count(), (await import('../src/counter.js')).count()]).toEqual([1, 0]) })`;
      assertPasses(host, tests);
    });

    test('its own mock of a module works after a stand-in for that has ended', () => {
      const load = `(await import('../src/user.js')).get()`;
      assertPasses(
        host,
        `test('real', async () => expect(${load}).toBe('real'));
        test('ours', async () => { runner.resetModules(); patch.module('../src/rates.js', { rate: 'ours' }); expect(${load}).toBe('ours') });
        test('theirs', async () => { runner.resetModules(); runner.doMock('../src/rates.js', () => ({ rate: 'theirs' })); expect(${load}).toBe('theirs') })`,
        {},
        { 'src/user.js': `import { rate } from './rates.js'; export const get = () => rate` },
      );
    });

    test('beside its mock of another module, functions are patched by value, also after resetModules, and getters are stubbed', () => {
      const getter = `test('getter', () => { const stub = vi.spyOn(rates, 'rate', 'get').mockReturnValue('theirs'); expect(get()).toBe('theirs'); stub.mockRestore() });`;
      assertPasses(
        host,
        `import { charge } from '../src/gateway.js'; import door from '../src/door.js'; import * as rates from '../src/rates.js'; import { get } from '../src/user.js'; runner.mock('../src/mailer.js');
        ${host.runner === 'vi' ? getter : ''}
        test('member', () => { patch(door.open, fake); expect(door.open()).toBe('fake') });
        test('reset', async () => { runner.resetModules(); await import('../src/cart.js'); patch(charge, fake); expect(cart.pay(1)).toBe('fake') })`,
        { settings: { stubsIn: ['test'] } },
        {
          'src/door.js': `export default { open: () => 'real' }`,
          'src/user.js': `import { rate } from './rates.js'; export const get = () => rate`,
        },
      );
    });

    test("after resetModules, a patch still covers a package's other names, and a miss is still reported", () => {
      const files = {
        ...shop,
        'node_modules/store/index.js': `module.exports = class Store {}; module.exports.Store = module.exports`,
        'node_modules/store/package.json': { name: 'store' },
        'src/user.js': `import Store from 'store'; export const make = () => new Store().constructor.name`,
        'src/hook.js': `export let listener = () => {}; export const listen = (given) => { listener = given }`,
        'test/a.test.js': `import { patch } from 'mockhook';
          for (const n of [1, 2]) test('alias ' + n, async () => { runner.resetModules(); const { make } = await import('../src/user.js'); patch('store', 'Store', class Fake {}); expect(make()).toBe('Fake') });
          test('misses', async () => { await import('../src/hook.js'); await import('../src/app.js'); runner.resetModules(); const { listen } = await import('../src/hook.js'), { handle } = await import('../src/app.js');
            patch('../src/hook.js', 'listener'); listen(() => {}); patch('../src/auth.js', 'guard'); handle() })`,
        'src/auth.js': `export const guard = () => 'real'`,
        'src/routes.js': `import { guard } from './auth.js'; const table = [guard]; export const route = () => table[0]()`,
      };
      const { output, status } = runIn(host, files);
      assert.equal(status, 0, output);
      assert.match(output, /patch of 'listener' .* the program assigned to/);
      assert.match(output, /patch of 'guard' .* ran at import time/);
    });

    test('its spyOn works over a patch of a builtin, and its undo leaves no fake, in any order', () => {
      assertPasses(
        host,
        `import os from 'node:os'; const real = os.type;
        test('a', () => { patch('node:os', 'type', fake); runner.spyOn(os, 'type').mockReturnValue('theirs'); expect(os.type()).toBe('theirs') });
        test('b', () => { patch('node:os', 'type', () => 'second'); runner.spyOn(os, 'type'); expect(os.type()).toBe('second') });
        test('c', () => { runner.restoreAllMocks(); expect(os.type).toBe(real) })`,
      );
    });

    test('beside its mock of another module, a namespace that is passed on keeps its identity under a patch, and follows a reload', () => {
      assertPasses(
        host,
        `import * as first from '../src/first.js'; runner.mock('../src/mailer.js');
        test('same', () => { const held = [cart]; patch('../src/cart.js', 'pay', fake); expect([held.includes(cart), cart.pay()]).toEqual([true, 'fake']) });
        test('t', async () => { patch('../src/gateway.js', 'charge', fake); await reload(); expect({ ...first }.first).toBe('fake') })`,
      );
    });

    test('beside its mock of another module, a miss is reported for a patch by value and through a namespace', () => {
      const tests = `import { patch } from 'mockhook'; import * as auth from '../src/auth.js'; import { guard } from '../src/auth.js'; import '../src/table.js'; runner.mock('../src/mailer.js');
        test('by value', () => { patch(guard) }); test('namespace', () => { patch(auth, 'role') })`;
      const { output } = runIn(host, {
        ...shop,
        'src/auth.js': `export const guard = () => 'real', role = () => 'real'`,
        'src/table.js': `import { guard, role } from './auth.js'; export const table = [guard, role]`,
        'test/a.test.js': tests,
      });
      for (const name of ['guard', 'role'])
        assert.match(output, new RegExp(`patch of '${name}' .* ran at import time`));
    });

    test('a patch and a stand-in that only a file outside the rewrite would use are reported', () => {
      const files = {
        'src/old.cjs': `const { say } = require('./word.cjs'); exports.speak = () => say()`,
        'src/word.cjs': `exports.say = () => 'real'`,
        'test/a.test.js': `import { patch } from 'mockhook'; import old from '../src/old.cjs';
          test('patch', () => { patch('../src/word.cjs', 'say'); old.speak() }); test('stand-in', () => { patch.module('../src/word.cjs', { say() {} }); old.speak() })`,
      };
      const { output } = runIn(host, files);
      for (const subject of ["patch of 'say'", 'stand-in for src/word.cjs'])
        assert.match(output, new RegExp(`The ${subject} .* no rewritten module looks it up. src/old.cjs does`));
    });

    test('a stand-in that such a file has passed by names that file, with the remedy in its words', () => {
      const file = (exports) =>
        `import { patch } from 'mockhook'; test('t', async () => { patch.module('../src/word.cjs', ${exports}); await import('../src/old.cjs') })`;
      const { output } = runIn(host, {
        'src/old.cjs': `exports.speak = require('./word.cjs').say`,
        'src/word.cjs': `exports.say = () => 'real'`,
        'test/a.test.js': file('{ say() {} }'),
        'test/b.test.js': file('null'),
      });
      const cause = host.runner === 'vi' ? 'did not pass through Vite' : 'is matched by no transform';
      assert.equal(output.split(`require() loaded it in src/old.cjs, which ${cause}`).length, 3, output);
    });

    test('a default export without a name is named as it is without us', () => {
      const files = {
        'src/a.js': 'export default () => {}',
        'src/b.js': 'export default function () {}',
        'src/c.js': 'export default class {}',
        'test/a.test.js': `import a from '../src/a.js'; import b from '../src/b.js'; import c from '../src/c.js'; test('t', () => console.log('SEEN=' + [a.name, b.name, c.name]))`,
      };
      const [off, on] = [false, true].map((isOn) => /SEEN=(.*)/.exec(runIn(host, files, { isOn }).output)[1]);
      assert.equal(on, off);
    });

    test('what it restores between tests brings no fake back', () => {
      const env = `afterEach(() => vi.unstubAllEnvs()); test('env', () => { vi.stubEnv('MODE_OF_SHOP', 'theirs'); patch.env({ MODE_OF_SHOP: 'ours' }) });`;
      assertPasses(
        host,
        `import { store } from '../src/counter.js'; ${host.runner === 'vi' ? `import { afterEach } from 'vitest'; ${env}` : ''}
        test('both', () => { patch(store.users, 'find', fake); runner.spyOn(store.users, 'find') });
        test('later', () => expect([store.users.find(), cart.mode()]).toEqual(['real', undefined]))`,
        { options: { restoreMocks: true } },
      );
    });

    test("a package's inside and the drop-ins are refused in its words", () => {
      const remedy = host.runner === 'vi' ? 'inline' : 'transformIgnorePatterns';
      assertPasses(
        host,
        `test('package', () => expect(() => patch('bell', 'word', 'fake')).toThrow(/${remedy}/));
        test('drop-in', () => expect(import('mockhook/rewire').then((rewire) => (rewire.default ?? rewire)('../src/cart.js'))).rejects.toThrow(/${host.runner}.mock/))`,
      );
    });

    test('a patch without the line names the line', () => {
      const files = {
        ...shop,
        'test/a.test.js': `${head} test('t', () => { patch('../src/cart.js', 'charge', fake) })`,
      };
      const { output } = runIn(host, files, { isOn: false });
      assert.match(output, host.runner === 'vi' ? /plugins: \[mockhook\(\)\]/ : /withMockhook\(/);
      assert.doesNotMatch(output, /--import/);
    });

    const providers = { 'vitest 4': ['v8'], 'vitest 5': ['v8', 'istanbul'] }[name] ?? ['babel', 'v8'];
    for (const provider of providers) {
      test(`coverage by ${provider} is what it is without us`, () => {
        const options =
          host.runner === 'vi'
            ? { coverage: { provider, include: ['src/**'], reporter: ['json-summary'] } }
            : { coverageProvider: provider, collectCoverageFrom: ['src/**'], coverageReporters: ['json-summary'] };
        const files = {
          ...shop,
          'test/a.test.js': `import { pay, post } from '../src/cart.js'; test('t', () => expect(pay(1) + post()).toBe('real 2real'))`,
        };
        const [off, on] = [false, true].map((isOn) => {
          const { read } = runIn(host, files, { isOn, options, flags: ['--coverage'] });
          return JSON.parse(read('coverage/coverage-summary.json')).total;
        });
        assert.ok(off.lines.covered > 0);
        assert.deepEqual(on, off);
      });
    }
  });
}

test('jest: a file that no transform matches is refused', () => {
  const files = { 'src/old.cjs': `const word = 'real'; exports.say = () => word` };
  const tests = `test('t', () => { require('../src/old.cjs'); expect(() => patch('../src/old.cjs', 'word', 'fake')).toThrow(/matched by no transform/) })`;
  assertPasses(hosts['jest 30, babel'], tests, {}, files);
});

test("jest: a module's require is as it is without us, and calls no builtin that a test has spied on", () => {
  const files = {
    'src/shape.js': `module.exports = [require.name, Object.keys(require), Object.keys(require.resolve), require.resolve('os')]`,
    'test/a.test.js': `test('t', () => { const spies = [[WeakMap.prototype, 'set'], [WeakSet.prototype, 'add'], [Object, 'assign']].map((each) => jest.spyOn(...each));
      const shape = require('../src/shape.js'), counts = spies.map(({ mock }) => mock.calls.length); jest.restoreAllMocks(); console.log('SEEN=' + JSON.stringify([shape, counts])) })`,
  };
  const [off, on] = [false, true].map(
    (isOn) => /SEEN=(\[.*)/.exec(runIn(hosts['jest 30, babel'], files, { isOn }).output)[1],
  );
  assert.equal(on, off);
});

test('jest: a setting of ours that the command line replaces is named', () => {
  const files = { 'test/a.test.js': `test('t', () => {})` };
  for (const [name, value] of Object.entries({ testRunner: 'jest-circus/runner', transform: '{}' })) {
    const { output } = runIn(hosts['jest 30, babel'], files, { flags: [`--${name}=${value}`] });
    assert.match(output, new RegExp(`jest's .${name}. has been replaced after withMockhook`));
  }
});

for (const [name, host] of Object.entries(hosts).filter(([each]) =>
  /^jest.*(?:babel|ts-jest|swc|ES modules)/.test(each),
)) {
  test(`${name}: v8's coverage has the very ranges and counts that it has without us`, () => {
    const files = {
      ...shop,
      'tsconfig.json': { compilerOptions: { module: 'commonjs', target: 'es6', allowJs: true, isolatedModules: true } },
      'src/job.js': `import { charge } from './gateway.js';
        export async function run(sum) {
          if (sum > 1) return charge(sum);
          return Date.now() ? await charge(1) : null;
        }
        export const idle = async () => charge(0);
        export default class { send() { return run(2) } }`,
      'src/empty.js': '',
      'test/a.test.js': `import '../src/empty.js'; import { run } from '../src/job.js'; import { post } from '../src/cart.js'; test('t', async () => expect(await run(1) + post()).toBe('real 2real'))`,
    };
    const options = { coverageProvider: 'v8', collectCoverageFrom: ['src/**'], coverageReporters: ['json'] };
    const [off, on] = [false, true].map((isOn) => {
      const { read, dir } = runIn(host, files, { isOn, options, flags: ['--coverage'] });
      return JSON.parse(read('coverage/coverage-final.json').replaceAll(dir, ''));
    });
    assert.ok(Object.values(off['/src/job.js'].f).includes(1));
    assert.deepEqual(on, off);
  });
}

// vitest 4 is installed with Vite 7, and vitest 5 with Vite 8. They map the call of an import in different ways.
for (const name of ['vitest 4', 'vitest 5'].filter((each) => hosts[each])) {
  test(`${name}: v8's coverage has the very lines and counts that it has without us`, () => {
    const files = {
      ...shop,
      'src/job.ts': `import { createRequire } from 'node:module';
        import * as gateway from './gateway.js';
        import label, { charge } from './gateway.js';
        const require = createRequire(import.meta.url);
        export const wrapped = (sum: number) =>
          charge(sum);
        export const maybe = (sum: number) =>
          charge?.(sum);
        export const member = () =>
          gateway.charge(1);
        export const later = () =>
          Date.now();
        export function run(sum: number) {
          charge(0);
          const paid = charge(sum), { length } = label();
          const either = sum > 1 ? charge(1) :
            String(charge) || label ();
          return [paid, length, either, require('node:os').EOL, { charge }];
        }`,
      'test/a.test.js': `import { run, wrapped } from '../src/job.ts'; test('t', () => expect(run(1)[0] + wrapped(1)).toBe('real 2real 2'))`,
    };
    const options = { coverage: { provider: 'v8', include: ['src/job.ts'], reporter: ['json'] } };
    const [off, on] = [false, true].map((isOn) => {
      const { read, dir } = runIn(hosts[name], files, { isOn, options, flags: ['--coverage'] });
      const text = read('coverage/coverage-final.json').replaceAll(dir, '');
      return JSON.parse(text, (key, value) => (['meta', 'column'].includes(key) ? undefined : value))['/src/job.ts'];
    });
    assert.ok(Object.values(off.f).includes(1));
    assert.deepEqual(on, off);
  });
}

test('jest: a patch of a package that it compiles holds from the first require, under each name', () => {
  const files = {
    'node_modules/chimes/package.json': { name: 'chimes', type: 'module', main: 'index.js' },
    'node_modules/chimes/index.js': `import * as all from './peal.js'; export { peal } from './peal.js'; export { all, all as default }`,
    'node_modules/chimes/peal.js': `export const peal = () => 'real'`,
  };
  const tests = `test('t', () => { patch('chimes', 'peal', fake); expect(require('chimes').peal() + require('chimes').all.peal()).toBe('fakefake') })`;
  assertPasses(
    hosts['jest 30, babel'],
    tests,
    { options: { transformIgnorePatterns: ['/node_modules/(?!chimes/)'] } },
    files,
  );
});

test('jest: automock and globalSetup work as ever', () => {
  const files = {
    'setup.js': `import { retry } from './src/gateway.js'; export default () => { process.env.FROM_SETUP = retry(1) }`,
  };
  const tests = `test('t', () => { expect([cart.pay(1), process.env.FROM_SETUP]).toEqual([undefined, 'real 2']); expect(mockFn(fake)()).toBe('fake') })`;
  assertPasses(hosts['jest 30, babel'], tests, { options: { automock: true, globalSetup: './setup.js' } }, files);
});

test('jest: a specifier may use the paths that only the compiler knows', () => {
  const paths = { baseUrl: '.', paths: { '~/*': ['./src/*'] } };
  assertPasses(
    hosts['jest 30, babel'],
    `test('t', () => { patch('~/gateway', 'charge', fake); expect(cart.pay(1)).toBe('fake') })`,
    {},
    { 'tsconfig.json': { compilerOptions: paths } },
  );
});

test('vitest: files that share a worker get no patch from an earlier one, also where that was skipped', () => {
  const file = (test) => `${head} const before = cart.pay(1); patch('../src/gateway.js', 'FEE', 5);
    ${test}('a', () => { expect(before).toBe('real 2'); patch('../src/gateway.js', 'charge', fake) }); ${test}('b', () => expect(cart.pay(1)).toBe('real 6'))`;
  // The longest file runs first.
  const files = {
    ...shop,
    'test/a.test.js': file('test.skip'),
    'test/b.test.js': file('test'),
    'test/c.test.js': file('test'),
  };
  const { output, status } = runIn(hosts['vitest 4'], files, { options: { isolate: false }, isCopied: true });
  assert.equal(status, 0, output);
});

test('vitest: a variable that was read from import.meta.env selects its module for a reload', () => {
  const tests = `import { url } from '../src/config.js'; test('t', async () => { patch.env({ VITE_URL: 'fake' }); await reload(); expect(url).toBe('fake') })`;
  assertPasses(hosts['vitest 4'], tests, {}, { 'src/config.js': 'export const url = import.meta.env.VITE_URL' });
});

test("vitest: one module's import.meta.env is refused with the patch that works, and that is undone", () => {
  const tests = `import { flags } from '../src/config.js';
    test('refused', () => expect(() => patch('../src/config.js', 'import.meta.env.DEV', false)).toThrow('Write patch(import.meta.env, '));
    test('patched', () => { patch(import.meta.env, 'DEV', false); patch(import.meta.env, 'PROD', true); expect(flags()).toEqual([false, true]) });
    test('undone', () => expect(flags()).toEqual([true, false]))`;
  const files = { 'src/config.js': 'export const flags = () => [import.meta.env.DEV, import.meta.env.PROD]' };
  assertPasses(hosts['vitest 4'], tests, {}, files);
});

test('vitest: no warning is lost as a thread ends, however late the main thread asks for more output', () => {
  const miss = `test('t', () => { patch('../src/routes.js', 'charge', fake) });`;
  const files = {
    ...shop,
    'late.cjs': `process.on('worker', ({ stderr }) => { const read = stderr._read.bind(stderr); stderr._read = () => setTimeout(read, 1000) })`,
    'test/a.test.js': `${head} import '../src/routes.js';\n${miss.repeat(3)}`,
  };
  const host = hosts['vitest 4, threads'];
  const { output } = runIn({ ...host, args: ['--require', './late.cjs', ...host.args] }, files);
  assert.equal(output.match(/MockhookWarning/g)?.length, 3, output);
});

test('vitest: files that share a process add no listeners to it', () => {
  const file = `${head} test('t', () => { const count = () => process.listenerCount('exit'), before = count(); patch('../src/cart.js', 'charge'); cart.pay(1); expect(count()).toBe(before) })`;
  const { output, status } = runIn(hosts['vitest 4'], { ...shop, 'test/a.test.js': file });
  assert.equal(status, 0, output);
});

for (const name of ['jest 29, ES modules', 'jest 30, ES modules']) {
  test(`${name}: after resetModules, a mock of the suite's works where a stand-in was`, () => {
    const load = `(await import('../src/user.js')).get()`;
    assertPasses(
      hosts[name],
      `test('real', async () => expect(${load}).toBe('real'));
      test('ours', async () => { jest.resetModules(); patch.module('../src/rates.js', { rate: 'ours' }); expect(${load}).toBe('ours') });
      test('theirs', async () => { jest.resetModules(); jest.unstable_mockModule('../src/rates.js', () => ({ rate: 'theirs' })); expect(${load}).toBe('theirs') })`,
      {},
      { 'src/user.js': `import { rate } from './rates.js'; export const get = () => rate` },
    );
  });

  test(`${name}: a deep fresh shares the package and the JSON that it is the first to load, and keeps the suite's mock`, () => {
    const files = {
      ...shop,
      'node_modules/chimes/package.json': { name: 'chimes', type: 'module', exports: { import: './index.js' } },
      'node_modules/chimes/index.js': 'export class Chime {}',
      'src/data.json': {},
      'src/user.js': `import data from './data.json' with { type: 'json' }; export { Chime } from 'chimes'; export { rate } from './rates.js'; export { data }`,
      'test/a.test.js': `${head} jest.unstable_mockModule('../src/rates.js', () => ({ rate: 'theirs' }));
        test('t', async () => { const [one, two] = [await fresh('../src/user.js', { deep: true }), await fresh('../src/user.js', { deep: true })];
          expect([one.Chime === two.Chime, one.data === two.data, two.rate]).toEqual([true, true, 'theirs']) })`,
    };
    const { output, status } = runIn(hosts[name], files);
    assert.equal(status, 0, output);
    assert.doesNotMatch(output, /Mockhook|deprecated/);
  });

  test(`${name}: the inside of a mocked module is refused, also if only the test has imported it`, () => {
    assertPasses(
      hosts[name],
      `jest.unstable_mockModule('../src/counter.js', () => ({ up() {} })); await import('../src/counter.js');
      test('t', () => expect(() => patch('../src/counter.js', 'n', 1)).toThrow('has been replaced by jest.mock() or jest.unstable_mockModule().'))`,
    );
  });

  test(`${name}: setupFiles may make patches and stand-ins, and end them`, () => {
    const setup = `import { patch } from 'mockhook'; patch('./src/gateway.js', 'FEE', 5);
      const ended = patch.module('./src/counter.js', { count: () => 'fake' }); await import('./src/counter.js'); ended.restore();
      globalThis.standIn = patch.module('./src/rates.js', { rate: 'fake' })`;
    const tests = `import { count } from '../src/counter.js'; import { rate } from '../src/lazy.js';
      test('t', async () => { expect([cart.pay(1), count(), await rate()]).toEqual(['real 6', 0, 'fake']); standIn.restore(); expect(await rate()).toBe('real') })`;
    assertPasses(hosts[name], tests, { options: { setupFiles: ['./setup.js'] } }, { 'setup.js': setup });
  });

  test(`${name}: the suite's own mock is back after a stand-in, and a bare import is reloaded`, () => {
    assertPasses(
      hosts[name],
      `import { first, rate } from '../src/lazy.js'; import '../src/routes.js'; jest.unstable_mockModule('../src/rates.js', () => ({ rate: 'theirs' }));
      test('ours', async () => { expect(await rate()).toBe('theirs'); patch.module('../src/rates.js', { rate: 'ours' }); expect(await rate()).toBe('ours') });
      test('theirs', async () => expect(await rate()).toBe('theirs'));
      test('bare', async () => { patch('../src/gateway.js', 'charge', fake); await reload(); expect([(await import('../src/routes.js')).route(), await first()]).toEqual(['fake', 'fake']) });
      test('no leak', async () => expect(await first()).toBe('real 2'))`,
    );
  });
}

for (const [name, options] of [
  ['jest 30, ES modules', {}],
  ['vitest 5', { coverage: { provider: 'istanbul' } }],
].filter(([each]) => each in hosts)) {
  test(`${name}: a created require works under istanbul, and a patch holds from its first call`, () => {
    const files = {
      'src/old.cjs': `exports.say = () => 'real'`,
      'src/user.js': `import { createRequire } from 'node:module'; const require = createRequire(import.meta.url); export const speak = () => require('./old.cjs').say()`,
    };
    const tests = `import { speak } from '../src/user.js';
      test('first', () => { patch('../src/old.cjs', 'say', fake); expect(speak()).toBe('fake') }); test('later', () => expect(speak()).toBe('real'))`;
    assertPasses(hosts[name], tests, { options, flags: ['--coverage'] }, files);
  });
}

test('vitest: the exports of a package that is included and not inlined can be patched, and its inside is refused', () => {
  const files = {
    'node_modules/chimes/package.json': { name: 'chimes', type: 'module', main: 'index.js' },
    'node_modules/chimes/index.js': `export { peal } from './peal.js'`,
    'node_modules/chimes/peal.js': `const word = 'real'; export const peal = () => word`,
  };
  const tests = `import { peal } from 'chimes';
    test('t', () => { patch(peal, fake); expect(peal()).toBe('fake'); expect(() => patch('chimes/peal.js', 'word', 1)).toThrow(/deps.inline/) })`;
  assertPasses(hosts['vitest 4'], tests, { settings: { include: ['chimes'] } }, files);
});

test('vitest: a patch of a file that only its own package imports is not said to be of one that never loaded', () => {
  const files = {
    'node_modules/chimes/package.json': { name: 'chimes', type: 'module', main: 'index.js' },
    'node_modules/chimes/index.js': `import { peal } from './peal.js'; export const toll = () => peal()`,
    'node_modules/chimes/peal.js': `import { word } from './word.js'; export const peal = () => word()`,
    'node_modules/chimes/word.js': `export const word = () => 'real'`,
    'test/a.test.js': `import { patch } from 'mockhook'; import { toll } from 'chimes'; test('t', () => { patch('chimes/word.js', 'word'); toll() })`,
  };
  const { output } = runIn(hosts['vitest 4'], files, { settings: { include: ['chimes'] } });
  assert.match(output, /looks it up. node_modules\/chimes\/peal.js does, .*\n.* inline: \['chimes'\]/);
});

test("vitest: a test's own mock of createRequire is left as it is", () => {
  const tests = `import { find } from '../src/finder.js'; const mine = vi.hoisted(() => Object.assign(vi.fn(), { resolve: vi.fn(() => 'mine') }));
    vi.mock('node:module', () => ({ createRequire: () => mine }));
    test('t', () => { expect(find()).toBe('mine'); expect(mine.resolve.mock.calls).toStrictEqual([['bell']]) })`;
  const finder = `import { createRequire } from 'node:module'; const require = createRequire(import.meta.url); export const find = () => require.resolve('bell')`;
  assertPasses(hosts['vitest 4'], tests, {}, { 'src/finder.js': finder });
});

test('vitest: an alias to a missing file is no module, and may have a stand-in', () => {
  const tests = `test('t', async () => { expect(() => patch('@/absent', 'a')).toThrow(/Cannot find the module/);
    patch.module('@/absent', { word: 'fake' }); expect((await import('../src/user.js')).word).toBe('fake') })`;
  assertPasses(hosts['vitest 4'], tests, {}, { 'src/user.js': `export { word } from '@/absent'` });
});

test('vitest: under its spies on a module, a function can be patched by value, and a reload says what it leaves', () => {
  const tests = `${head} import { charge } from '../src/gateway.js'; vi.mock('../src/gateway.js', { spy: true });
    test('t', async () => { patch(charge, fake); expect(cart.pay(1)).toBe('fake'); await reload('../src/gateway.js') })`;
  const { output, status } = runIn(hosts['vitest 4'], { ...shop, 'test/a.test.js': tests });
  assert.equal(status, 0, output);
  assert.match(output, /does not reach the spies that the runner has put on src\/gateway.js/);
});

test('jest: a patch beats a factory with a default export, and a later restoreAllMocks brings no fake back', () => {
  const tests = `import { where } from '../src/host.js'; import { store } from '../src/counter.js';
    jest.mock('node:os', () => { const os = { hostname: () => 'theirs' }; return { __esModule: true, ...os, default: os } });
    test('a', () => { patch('node:os', 'hostname', fake); expect(where()).toBe('fake'); patch(store.users, 'find', fake); jest.spyOn(store.users, 'find') });
    test('b', () => { jest.restoreAllMocks(); expect(store.users.find()).toBe('real') })`;
  const files = { 'src/host.js': `import os from 'node:os'; export const where = () => os.hostname()` };
  assertPasses(hosts['jest 30, babel'], tests, {}, files);
});

test("jsdom: a storage's method is refused with the patch that works, and leaves no item", () => {
  const tests = `test('t', () => { expect(() => patch(localStorage, 'getItem')).toThrow("patch(Storage.prototype, 'getItem')"); expect(localStorage.length).toBe(0);
    patch(Storage.prototype, 'getItem', fake); expect(localStorage.getItem('a')).toBe('fake') })`;
  assertPasses(hosts['jest 29, jsdom'], tests);
});

test("vitest: a user's file that is named like ours stays the user's", () => {
  const tests = `import { word } from '../src/dist/vite-start.js'; test('t', () => expect(word).toBe('mine'))`;
  assertPasses(hosts['vitest 4'], tests, {}, { 'src/dist/vite-start.js': `export const word = 'mine'` });
});

test("vitest: our set-up file imports nothing that would make a worker ask for each of the test's modules", () => {
  const text = readFileSync(join(root, 'dist/vitest-setup.js'), 'utf8');
  assert.deepEqual(text.match(/\bimport\b(?!\.meta).*?;/g), ["import * as vitest from 'vitest';"]);
});

test('vitest: a second run takes the rewrite from the cache, but not for a file that has changed', () => {
  const tests = `${head} test('t', () => { patch('../src/gateway.js', 'FEE', 5); console.log('SEEN=' + cart.pay(1)) })`;
  const p = runIn(hosts['vitest 4'], { ...shop, 'test/a.test.js': tests });
  const again = () => /SEEN=(.*)/.exec(p.node(hosts['vitest 4'].args, { env: { NO_COLOR: '1' } }).output)?.[1];
  const entries = () => readdirSync(p.path('node_modules/.cache/mockhook')).filter((name) => name.endsWith('.module'));
  const sizes = () => entries().map((name) => statSync(p.path(`node_modules/.cache/mockhook/${name}`)).size);
  const before = sizes();
  assert.deepEqual([again(), sizes(), before.length], ['real 6', before, 2]);
  p.write('src/gateway.js', p.read('src/gateway.js').replace('real ', 'changed '));
  assert.equal(again(), 'changed 6');
});

test('jest: an error at the start of a file is not blamed on the test runner', () => {
  const files = { 'test/a.test.js': `test('t', () => {})`, 'setup.js': `throw new Error('my set-up')` };
  const { output } = runIn(hosts['jest 30, babel'], files, { options: { snapshotSerializers: ['./setup.js'] } });
  assert.match(output, /my set-up/);
  assert.doesNotMatch(output, /needs the test runner/);
});

test('a jest whose mocks of ES modules have moved is refused at start-up', () => {
  const files = {
    'runtime.cjs': `const Runtime = require(require.resolve('jest-runtime', { paths: [require.resolve('jest')] })).default;
      module.exports = class extends Runtime { constructor(...args) { super(...args); delete this._moduleMockFactories } teardown() {} }`,
    'test/a.test.js': `test('t', () => {})`,
  };
  const { output } = runIn(hosts['jest 29, ES modules'], files, { options: { runtime: './runtime.cjs' } });
  assert.match(output, /does not know this version of jest: its mocks of ES modules have moved/);
});

test('jsdom in vitest: with an alias to an empty file, a stand-in may be for what is not installed', {
  skip: !hosts['vitest 5'],
}, () => {
  const tests = `import { port } from '../src/lazy.js'; test('t', async () => { patch.module('absent', { Port: 1 }); expect(await port()).toBe(1) })`;
  assertPasses(hosts['vitest 5, jsdom'], tests, { options: { alias: { absent: '/empty.js' } } }, { 'empty.js': '' });
});

for (const name of ['jest 30, babel', 'jest 30, ES modules']) {
  test(`${name}: a module that a set-up file loads can be patched, also where a preset lists that file`, () => {
    const files = {
      'setup.js': `import { pay } from './src/cart.js'; globalThis.payEarly = pay`,
      'preset/jest-preset.json': { setupFiles: ['<rootDir>/setup.js'] },
    };
    const tests = `test('t', () => { patch('../src/gateway.js', 'FEE', 5); expect(payEarly(1)).toBe('real 6') })`;
    for (const options of [{ setupFiles: ['./setup.js'] }, { preset: './preset/jest-preset.json' }])
      assertPasses(hosts[name], tests, { options }, files);
  });
}

test('a vitest whose plugins have moved is refused at start-up', () => {
  const plugin = mockhook();
  plugin.configResolved({ plugins: [plugin] });
  assert.throws(
    () => plugin.configureVitest({ project: { config: {}, provide() {} } }),
    /does not know this version of vitest/,
  );
});

for (const runner of ['vitest', 'jest']) {
  test(`the example for ${runner} passes`, () => {
    const host = hosts[runner === 'jest' ? 'jest 30, babel' : 'vitest 4'];
    const folder = join(root, 'fixtures', runner);
    const names = readdirSync(folder, { recursive: true }).filter((name) => /\.js(?:on)?$/.test(name));
    const files = Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name), 'utf8')]));
    const { output, status } = runIn({ ...host, head: '', files: () => ({}) }, files);
    assert.equal(status, 0, output);
    assert.match(output, /3 passed/);
  });
}

test('vitest: a snapshot serializer, which runs before the set-up files, may import mockhook or a module to be patched', () => {
  const tests = `test('t', () => { expect(1).toMatchInlineSnapshot('real 2'); patch('../src/gateway.js', 'FEE', 5); expect(1).toMatchInlineSnapshot('real 6') })`;
  for (const first of ['', `import 'mockhook';`]) {
    const files = {
      'serializer.js': `${first} import { pay } from './src/cart.js'; export default { test: (value) => value === 1, serialize: pay }`,
    };
    for (const name of ['vitest 4', 'vitest 5, vmThreads', 'vitest 5, jsdom'].filter((each) => each in hosts))
      assertPasses(hosts[name], tests, { options: { snapshotSerializers: ['./serializer.js'] } }, files);
  }
});
