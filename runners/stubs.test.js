// With the setting stubsIn, each real tool stubs a module, in each module system and under each compiler.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { hook, project, root } from '../test/support/project.js';

// Each is run with `target` and `name`, and gives the function that undoes it.
const TOOLS = {
  'sinon.stub': `sinon.stub(target, name).callsFake(fake); return () => sinon.restore()`,
  'sinon.replace': `sinon.replace(target, name, fake); return () => sinon.restore()`,
  'a value of sinon': `const stub = sinon.stub(target, name).value(fake); return () => stub.restore()`,
  'a getter of sinon': `const stub = sinon.stub(target, name).get(() => fake); return () => stub.restore()`,
  'a sandbox of sinon': `const box = sinon.createSandbox(); box.stub(target, name).callsFake(fake); return () => box.restore()`,
  'sinon.mock': `const all = sinon.mock(target); all.expects(name).atLeast(0).returns('fake'); return () => all.restore()`,
  "node:test's mock": `mock.method(target, name, fake); return () => mock.reset()`,
  testdouble: `td.replace(target, name, fake); return () => td.reset()`,
  jest: `const spy = jest.spyOn(target, name).mockImplementation(fake); return () => spy.mockRestore()`,
  vitest: `const spy = vi.spyOn(target, name).mockImplementation(fake); return () => spy.mockRestore()`,
  'a getter of vitest': `const spy = vi.spyOn(target, name, 'get').mockReturnValue(fake); return () => spy.mockRestore()`,
};

const sources = (extension) => ({
  [`gateway.${extension}`]: `export function charge() { return 'real' } export const refund = () => 'real', both = () => [charge(), refund()]`,
  [`index.${extension}`]: `export * from './gateway.js'`,
  [`app.${extension}`]: `import { hostname } from 'node:os'; import { send } from 'post'; import { both, charge, refund } from './gateway.js';
    export const fakes = () => [charge(), refund(), ...both(), hostname(), send()].map((each) => Number(each === 'fake')).join('')`,
  [`test/main.${extension}`]: `import * as os from 'node:os'; import { mock } from 'node:test'; import * as post from 'post';
    import sinon from 'sinon'; import * as td from 'testdouble'; import * as jest from 'jest-mock'; import { vi } from './vi.cjs';
    import { fakes } from '../app.js'; import * as gateway from '../gateway.js'; import * as index from '../index.js';
    const fake = () => 'fake';
    ${Object.entries(TOOLS)
      .map(
        ([
          tool,
          code,
        ]) => `for (const [target, name] of [[gateway, 'charge'], [index, 'refund'], [os, 'hostname'], [post, 'send']]) {
        const undo = (() => { ${code} })(), during = fakes(); undo(); console.log(${JSON.stringify(tool)}, during, fakes()) }`,
      )
      .join('\n')}
    sinon.stub(gateway); gateway.charge.returns('fake'); console.log(gateway.charge(), gateway.refund()); sinon.restore();
    const seen = sinon.spy(gateway, 'charge'); console.log(fakes(), seen.callCount, gateway.charge === seen); sinon.restore(); console.log(gateway.both().join())`,
});

const EXPECTED = [
  ...Object.keys(TOOLS).flatMap((tool) =>
    ['101000', '010100', '000010', '000001'].map((during) => `${tool} ${during} 000000`),
  ),
  'fake undefined',
  '000000 2 true',
  'real,real\n',
].join('\n');

function create(files, manifest) {
  const p = project(
    {
      ...files,
      'package.json': { ...manifest, mockhook: { stubsIn: ['test'] } },
      'node_modules/post/package.json': {},
      'node_modules/post/index.js': `Object.defineProperty(exports, '__esModule', { value: true }); const send = () => 'real';
        Object.defineProperty(exports, 'send', { enumerable: true, get: function () { return send } })`,
      'test/vi.cjs': `exports.vi = require('@vitest/spy')`,
    },
    { packages: ['tsx'] },
  );
  for (const name of [
    'sinon',
    'testdouble',
    'jest-mock',
    '@vitest',
    'jasmine',
    'ts-node',
    'typescript',
    '@swc',
    '@swc-node',
    '@babel',
  ])
    p.link(`node_modules/${name}`, join(root, 'runners/node_modules', name));
  return p;
}

test('ES modules', () => {
  assert.equal(
    create(sources('js'), { type: 'module' }).node([...hook, '--no-warnings=ExperimentalWarning', 'test/main.js'])
      .output,
    EXPECTED,
  );
});

const typeScript = {
  ...Object.fromEntries(Object.entries(sources('ts')).map(([name, text]) => [name, text.replace(/\.js'/g, "'")])),
  'tsconfig.json': { compilerOptions: { module: 'commonjs', target: 'es2022', esModuleInterop: true } },
  'babel.cjs': `require('@babel/register')({ extensions: ['.ts'], cache: false, presets: ['@babel/preset-typescript'], plugins: ['@babel/plugin-transform-modules-commonjs'] })`,
};

for (const [compiler, preload] of Object.entries({
  tsx: 'tsx/cjs',
  'ts-node': 'ts-node/register/transpile-only',
  swc: '@swc-node/register',
  babel: './babel.cjs',
})) {
  test(`TypeScript as CommonJS under ${compiler}`, () => {
    assert.equal(
      create(typeScript, {}).node(['-r', preload, '-r', 'mockhook/register', 'test/main.ts']).output,
      EXPECTED,
    );
  });
}

test("jasmine's spyOn, which jasmine undoes after each spec", () => {
  const spec = `import * as gateway from '../gateway.js'; import { fakes } from '../app.js';
    it('a', () => { spyOn(gateway, 'charge').and.returnValue('fake'); expect(fakes()).toBe('101000'); expect(gateway.charge).toHaveBeenCalledTimes(2) });
    it('b', () => expect(fakes()).toBe('000000'))`;
  const p = create({ ...sources('js'), 'test/a.spec.js': spec }, { type: 'module' });
  const { output, status } = p.node([
    ...hook,
    'node_modules/jasmine/bin/jasmine.js',
    '--random=false',
    'test/a.spec.js',
  ]);
  assert.equal(status, 0, output);
  assert.match(output, /2 specs, 0 failures/);
  assert.doesNotMatch(output, /Warning/);
});
