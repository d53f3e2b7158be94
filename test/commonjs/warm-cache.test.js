// CommonJS from a warm cache runs as it does without one.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { hook, project } from '../support/project.js';

const FILES = {
  'package.json': {},
  'lib/dep.js': `exports.id = () => 'real'`,
  'lib/sut.js': `const { id } = require('./dep'); exports.get = () => id() + Math.PI.toFixed(0)`,
  ...Object.fromEntries([1, 2, 3].map((each) => [`lib/${each}.js`, `exports.n = ${each}`])),
};

/** Gives a function that runs `main` with the cache, checks that it ends the same without one, and gives its output. */
function warmed(main, files = {}) {
  const p = project({
    ...FILES,
    ...files,
    'main.js': `const { patch } = require('mockhook'), attempt = (action) => { try { action() } catch (e) { console.log(e.code) } };
      for (const each of [1, 2, 3]) require('./lib/' + each);\n${main}`,
  });
  const run = () => {
    const { output } = p.node([...hook, 'main.js']);
    assert.equal(output, p.node([...hook, 'main.js'], { env: { MOCKHOOK_CACHE: '0' } }).output);
    return output;
  };
  p.run();
  return { ...p, run };
}

const PATCH_IMPORT = `const { get } = require('./lib/sut'); attempt(() => patch('./lib/sut.js', 'id', () => 'fake')); console.log(get())`;

test('an edit of the same length is seen, wherever it is', () => {
  const p = warmed(PATCH_IMPORT);
  assert.equal(p.run(), 'fake3\n');
  p.write('lib/sut.js', FILES['lib/sut.js'].replace('(0)', '(1)'));
  assert.equal(p.run(), 'fake3.1\n');
  p.write('lib/sut.js', `${p.read('lib/sut.js').replace('id()', 'Id()')}; function Id() { return id.name }`);
  assert.equal(p.run(), '3.1\n');
});

test('a file that is excluded afterwards runs as it was written', () => {
  const p = warmed(`require('./lib/sut'); attempt(() => patch('./lib/sut.js', 'Date', 1))`);
  assert.equal(p.run(), 'ERR_MOCKHOOK_NO_SUCH_NAME\n');
  p.write('package.json', { mockhook: { exclude: ['lib/sut.js'] } });
  for (const _ of ['cold', 'warm']) assert.equal(p.run(), 'ERR_MOCKHOOK_NOT_PATCHABLE\n');
});

test('a global that is added to the settings afterwards can be patched', () => {
  const p = warmed(
    `const { get } = require('./lib/sut'); attempt(() => patch('./lib/sut.js', 'Math', { PI: 7 })); console.log(get())`,
  );
  assert.match(p.run(), /^ERR_MOCKHOOK_\w+\nreal3\n$/);
  p.write('package.json', { mockhook: { globals: ['Math'] } });
  for (const _ of ['cold', 'warm']) assert.equal(p.run(), 'real7\n');
});

test('two files of one text, whose names differ as a path differs from its URL, are patched apart', () => {
  const text = `const word = 'real'; exports.get = () => word`;
  const p = warmed(
    `const all = ['a%20b', 'a b'].map((name) => require('./lib/' + name));
    patch(require('url').pathToFileURL(require.resolve('./lib/a%20b')).href, 'word', 'fake'); console.log(all.map(({ get }) => get()).join())`,
    { 'lib/a b.js': text, 'lib/a%20b.js': text },
  );
  assert.equal(p.run(), 'fake,real\n');
});

test('a file that runs twice, and what its import() gives, follow a patch', () => {
  const p = warmed(
    `const first = require('./lib/sut'); delete require.cache[require.resolve('./lib/sut')];
    const second = require('./lib/sut'), { load } = require('./lib/loading');
    patch('./lib/dep.js', 'id', () => 'fake'); patch('node:os', 'arch', () => 'arch');
    load().then((arch) => console.log(first.get(), second.get(), arch))`,
    { 'lib/loading.js': `exports.load = async () => (await import('node:os')).arch()` },
  );
  assert.equal(p.run(), 'fake3 fake3 arch\n');
});

test("a compiled file follows a change of its source map's text", () => {
  const map = (name) => ({
    version: 3,
    sources: ['out.ts'],
    sourcesContent: [`import { id as ${name} } from './dep'`],
    mappings: '',
  });
  const p = warmed(
    `const { get } = require('./lib/out'); attempt(() => patch('./lib/out.js', 'mine', () => 'fake')); console.log(get())`,
    {
      'lib/out.js': `const dep_1 = require('./dep'); exports.get = () => (0, dep_1.id)()\n//# sourceMappingURL=out.js.map`,
      'lib/out.js.map': map('mine'),
    },
  );
  assert.equal(p.run(), 'fake\n');
  p.write('lib/out.js.map', map('other'));
  assert.match(p.run(), /^ERR_MOCKHOOK_\w+\nreal\n$/);
});

for (const [what, turnOn] of Object.entries({
  'source maps are turned on': `process.setSourceMapsEnabled(true)`,
  'the inspector is opened': `inspector().open(0, '127.0.0.1')`,
})) {
  test(`a file gets its map once ${what}`, () => {
    const p = project({
      ...FILES,
      'main.js': `const inspector = () => require('node:inspector'), fs = require('fs');
        for (const each of [1, 2, 3]) require('./lib/' + each);
        if (process.argv[2]) ${turnOn};
        require('./lib/sut');
        const session = new (inspector().Session)(); session.connect();
        session.on('Debugger.scriptParsed', ({ params }) => params.url.endsWith('sut.js') && console.log(!!params.sourceMapURL));
        session.post('Debugger.enable'); session.disconnect()`,
    });
    const outputs = [[], [], ['on']].map((args) => p.node([...hook, 'main.js', ...args]).stdout);
    assert.deepEqual(outputs, ['false\n', 'false\n', 'true\n']);
  });
}

test("another tool's spies see no call of ours", () => {
  const p = project({
    ...FILES,
    'main.js': `for (const each of [1, 2, 3]) require('./lib/' + each);
      const { apply } = Reflect, used = { __proto__: null };
      const methods = [String.prototype, Array.prototype, Map.prototype, Function.prototype, Buffer.prototype, Object, Reflect].flatMap((holder) =>
        Object.entries(Object.getOwnPropertyDescriptors(holder))
          .filter(([key, { value, writable }]) => typeof value === 'function' && writable && !/^constructor$|Slice$/.test(key))
          .map(([key, { value }]) => ({ holder, key, value })));
      for (let i = 0; i < methods.length; i++) { const { holder, key, value } = methods[i]; holder[key] = function (...args) { used[key] = true; return apply(value, this, args) } }
      const got = require('./lib/sut').get();
      for (let i = 0; i < methods.length; i++) methods[i].holder[methods[i].key] = methods[i].value;
      console.log(got, Object.keys(used).join())`,
  });
  const plain = p.node(['main.js']).output;
  assert.match(plain, /^real3 /);
  for (const _ of ['cold', 'warm']) assert.equal(p.run(), plain);
});
