// As much of each package as the recipes use. They are CommonJS, like the real ones, and a missed patch throws.
const packages = {
  express: `const { createServer } = require('node:http');
    module.exports = () => {
      const routes = new Map();
      const serve = (request, response) => {
        response.status = (statusCode) => Object.assign(response, { statusCode });
        response.json = (value) => response.end(JSON.stringify(value));
        const handlers = [...routes.get(request.url)];
        const next = () => handlers.shift()(request, response, next);
        next();
      };
      return {
        get: (path, ...handlers) => routes.set(path, handlers),
        listen: (...args) => createServer(serve).listen(...args),
      };
    };`,

  pg: `exports.Pool = class Pool {
      query() { throw new Error('no database') }
      connect() { throw new Error('no database') }
    };`,

  '@aws-sdk/client-s3': `class Client { send() { throw new Error('no network') } }
    exports.S3Client = class S3Client extends Client {};
    exports.PutObjectCommand = class PutObjectCommand { constructor(input) { this.input = input } };`,

  memfs: `let files = {};
    exports.vol = { fromJSON(given) { files = { ...given } }, reset() { files = {} } };
    exports.fs = {
      readFileSync: (path) => files[path],
      promises: { async writeFile(path, text) { files[path] = text } },
    };`,
};

/** Files for `project()`. */
export const imitations = Object.fromEntries(
  Object.entries(packages).flatMap(([name, source]) => [
    [`node_modules/${name}/package.json`, { name, main: 'index.js' }],
    [`node_modules/${name}/index.js`, source],
  ]),
);
