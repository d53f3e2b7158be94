// Every verb must agree on what a module is, however it was built or loaded.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { hook, project } from '../support/project.js';
import { scenario } from '../support/scenario.js';

const withTsx = ['--import', 'tsx', ...hook];

function printed(files, main, flags = hook) {
  return project({ 'package.json': {}, ...files }, { packages: ['tsx'] })
    .node([...flags, main])
    .output.trim();
}

test('patch.all takes compiled TypeScript with or without a default export, loaded or not', () => {
  const built = `Object.defineProperty(exports, '__esModule', { value: true }); exports.find = find; function find() { return 'real' }`;
  const files = {
    'users.ts': `export const find = (): string => 'real'`,
    'built.js': built,
    'with-default.js': `${built}; exports.default = () => 'real'`,
    'main.ts': `import { patch } from 'mockhook'; import { find } from './users'; find();
      for (const name of ['./users', './built', './with-default']) {
        const mocks = patch.all(name); mocks.find.mock.returns('fake'); console.log(Object.keys(mocks).join(), require(name).find()) }`,
  };
  assert.equal(printed(files, 'main.ts', withTsx), 'find fake\nfind fake\nfind,default fake');
});

test('a module that Babel has imported both by name and as a namespace', () => {
  const files = {
    'host.js': `Object.defineProperty(exports, "__esModule", { value: true });
      var _nodeOs = _interopRequireWildcard(require("node:os"));
      var os = _nodeOs;
      function _interopRequireWildcard(e) { return { __proto__: null, ...e, default: e }; }
      exports.both = () => [(0, _nodeOs.hostname)(), os.hostname()];`,
    'main.js': `const { patch } = require('mockhook'), { both } = require('./host');
      patch('node:os', 'hostname', () => 'fake'); console.log(both().join());
      patch('./host', 'os.hostname', () => 'own'); console.log(both().join())`,
  };
  assert.equal(printed(files, 'main.js'), 'fake,fake\nfake,own');
});

for (const [state, [files, before]] of Object.entries({
  'that has not loaded': [{ 'config.json': { port: 1 } }, ''],
  'that has loaded': [{ 'config.json': { port: 1 } }, 'port();'],
  'that does not exist': [{}, ''],
})) {
  test(`require and import get the default of a stand-in for JSON ${state}`, () => {
    const all = {
      ...files,
      'server.js': `exports.port = () => [require('./config.json').port, require('./config').port].join()`,
      'late.mjs': `import config from './config.json' with { type: 'json' }; console.log(config.port)`,
      'main.js': `const { port } = require('./server'); ${before}
        require('mockhook').patch.module('./config.json', { default: { port: 2 } }); console.log(port()); import('./late.mjs')`,
    };
    assert.equal(printed(all, 'main.js'), '2,2\n2');
  });
}

test('under tsx, an ES module names a CommonJS file that it imports, by its path or by its namespace', () => {
  const files = {
    'lib.ts': `const word = 'real'; export const get = (): string => word, twice = () => get() + get()`,
    'main.mts': `import { patch } from 'mockhook'; import * as lib from './lib.ts';
      const { twice } = lib.default ?? lib;
      patch('./lib.ts', 'word', 'a'); console.log(twice()); patch(lib, 'get', () => 'b'); console.log(twice())`,
  };
  assert.equal(printed(files, 'main.mts', withTsx), 'aa\nbb');
});

test('fresh gives CommonJS the parent that require would', () => {
  const files = {
    'plugin.js': `exports.parent = module.parent`,
    'main.js': `require('mockhook').fresh('./plugin').then(({ parent }) => console.log(parent === module, module.children.length))`,
  };
  assert.equal(printed(files, 'main.js'), 'true 1');
});

for (const [who, [more, flags]] of Object.entries({
  'a set-up module': [{}],
  'a set-up module that is left alone': [
    { 'package.json': { type: 'module', mockhook: { exclude: ['setup.js', 'main.js'] } } },
  ],
})) {
  test(`a patch by ${who} does not run a package before its turn`, () => {
    const files = {
      'node_modules/store/package.json': { type: 'module', exports: './index.js' },
      'node_modules/store/index.js': `export const address = process.env.STORE_AT, connect = () => 'real'`,
      'setup.js': `import { patch } from 'mockhook'; patch('store', 'connect', () => 'fake'); process.env.STORE_AT = 'here'`,
      'app.js': `import { address, connect } from 'store'; export const both = () => address + connect()`,
      ...more,
    };
    const { seen, said } = scenario(files, `import './setup.js'; import { both } from './app.js'; see(both())`, {
      flags,
    });
    assert.deepEqual({ seen, said }, { seen: 'herefake', said: [] });
  });
}

test('an unused stub is reported whatever an is-main guard, a comment or a string says', () => {
  const files = {
    'dep.js': `exports.n = 1`,
    'cli.js': `// require('./dep')\nexports.run = () => "require(name)"; if (require.main === module) exports.run()`,
    'main.js': `require('mockhook/proxyquire')('./cli', { './dep': { n: 2 } })`,
  };
  assert.match(printed(files, 'main.js', []), /MockhookWarning: The stub of '.\/dep' .* cli.js does not require it/);
});

test('a package that names an export only in a comment is not taken for its user', () => {
  const files = {
    'node_modules/about/index.js': `const os = require('node:os'); // once called os.hostname()\nexports.where = () => os.arch()`,
    'host.js': `import about from 'about'; export const where = () => about.where()`,
  };
  assert.deepEqual(scenario(files, `import './host.js'; it('t', () => { patch('node:os', 'hostname') })`).said, []);
});
