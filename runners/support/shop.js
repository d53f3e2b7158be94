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
  'src/db.js': `throw new Error('the real database'); export const query = () => 'real'`,
  'src/report.js': `import { query } from './db.js'; export const report = () => query()`,
  'node_modules/bell/package.json': { name: 'bell' },
  'node_modules/bell/index.js': `const word = 'real'; exports.ring = () => word`,
};
