// An install from git builds the product, which each manager allows only with the approval that the README names.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { after, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { closedPort } from '../runners/support/closed-port.js';
import { hook, project, root } from '../test/support/project.js';
import { managedProject } from './managers.js';

/** Serves this repository on the loopback, since Yarn takes no `file:` URL for git. */
async function serve() {
  const [{ dir, path }, port] = [project({}), await closedPort()];
  execFileSync('git', ['clone', '--quiet', '--bare', root, path('mockhook.git')]);
  const flags = ['--verbose', '--export-all', '--listen=127.0.0.1', `--port=${port}`, `--base-path=${dir}`];
  const daemon = spawn('git', ['daemon', ...flags], { stdio: ['ignore', 'ignore', 'pipe'] });
  after(() => daemon.kill());
  await new Promise((resolve, reject) => {
    daemon.stderr.on('data', (text) => text.includes('Ready') && resolve());
    daemon.on('exit', () => reject(new Error('git daemon has stopped')));
  });
  return `git://127.0.0.1:${port}/mockhook.git`;
}

const APPROVALS = {
  yarn: {
    url: await serve(),
    refusal: /approvedGitRepositories/,
    approval: (url) => ['.yarnrc.yml', `approvedGitRepositories: ['${url}']`],
  },
  pnpm: {
    url: pathToFileURL(root).href.slice(0, -1),
    refusal: /allowBuilds/,
    approval: (url) => ['pnpm-workspace.yaml', `allowBuilds: { 'mockhook@git+${url}': true }`],
  },
};

for (const [manager, { url, refusal, approval }] of Object.entries(APPROVALS)) {
  test(`${manager} installs the last commit once that is approved`, () => {
    const p = managedProject(manager, {
      'app.js': `const inner = () => 'real'; export const outer = () => inner()`,
      'main.js': `import { patch } from 'mockhook'; import { outer } from './app.js';
        patch('./app.js', 'inner', () => 'fake'); console.log(outer())`,
    });
    const refused = p.manage(['add', '-D', `mockhook@git+${url}`]);
    assert.notEqual(refused.status, 0);
    assert.match(refused.output, refusal);

    p.write(...approval(url));
    p.add(`mockhook@git+${url}`);
    const { stdout, output } = p.node([...hook, 'main.js']);
    assert.equal(stdout, 'fake\n', output);
  });
}
