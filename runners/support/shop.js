/** The code under test, for each host. */
export const shop = {
  'src/gateway.js': `const FEE = 1;
    export function charge(sum) { return sum > 9 ? 'refused' : 'real ' + (sum + FEE) }
    export const retry = (sum) => charge(sum);
    export class Client { send() { return 'real' } }
    export default () => 'unnamed';`,
  'src/index.js': `export * from './gateway.js'`,
  'src/mailer.js': `export const send = async () => 'real mail', footer = () => 'real footer'`,
  'src/cart.js': `import { hostname } from 'node:os'; import { ring } from 'bell'; import label, { charge, Client } from './gateway.js'; import { footer, send } from './mailer.js';
    export const pay = (sum) => charge(sum), where = () => hostname(), mail = () => send(), sign = () => footer(), title = () => label();
    export const post = () => new Client().send(), call = () => ring(), now = () => Date.now(), mode = () => process.env.MODE_OF_SHOP;
    export function fail() {
      throw new Error(charge(1));
    }`,
  'src/routes.js': `import { charge } from './gateway.js';\nconst table = [charge];\nexport const route = () => table[0](1);`,
  'src/app.js': `import { route } from './routes.js'; export const handle = () => route()`,
  'src/page.js': `import { ring } from 'bell'; export { handle } from './app.js'; export { count, up } from './counter.js';
    export const token = ring, call = () => ring()`,
  'src/db.js': `throw new Error('the real database'); export const query = () => 'real'`,
  'src/report.js': `import { query } from './db.js'; export const report = () => query()`,
  'src/lazy.js': `export const rate = () => import('./rates.js').then(({ rate }) => rate, () => 'missing'), port = async () => (await import('./device.js')).port,
    first = async () => (await import('./first.js')).first`,
  'src/rates.js': `export const rate = 'real'`,
  'src/device.js': `import { Port } from 'absent'; export const port = Port`,
  'src/first.js': `import { charge } from './gateway.js'; export const first = charge(1)`,
  'src/counter.js': `let n = 0; export function up() { n++ } export const count = () => n, store = { users: { find: () => 'real' } }`,
  'src/level.js': `export let level = 1; export const setLevel = (given) => { level = given }`,
  'src/slug.js': `const slug = () => 'real'; export const link = () => slug(); export default slug`,
  'src/api.js': `export function put() { return 'real' } export const del = () => 'real', both = () => put() + del(); export default { put, del }`,
  'node_modules/bell/package.json': { name: 'bell' },
  'node_modules/bell/index.js': `const word = 'real'; exports.ring = () => word`,
};
