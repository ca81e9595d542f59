// Makes a spec's calls of the submission: node huffgrade_calls.cjs INPUT OUTPUT RESTORED STATEMENT...
const fs = require("fs");
const path = require("path");
const { pathToFileURL } = require("url");

const ROOT = process.env.HUFFGRADE_BUILD || __dirname;

// The status of a command that is not there, so that a person looks before it counts as a zero.
function notFound(what) {
  console.error(`huffgrade: ${what}`);
  process.exit(127);
}

function scriptsIn(folder) {
  return fs.readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const file = path.join(folder, entry.name);
    if (/^\.|^node_modules$|^huffgrade_|\.(test|spec)\./.test(entry.name)) return [];
    return entry.isDirectory() ? scriptsIn(file) : /\.[cm]?js$/.test(file) ? [file] : [];
  });
}

async function load(file) {
  const onExit = () => notFound(`${path.basename(file)} runs a program when it is imported`);
  process.once("exit", onExit);
  try {
    return await import(pathToFileURL(file));
  } finally {
    process.off("exit", onExit);
  }
}

// A module, or a class or function that one exports. The order is that of `called_sources` in huffgrade.
async function find(name, member) {
  const rank = (file) => [/test/i.test(path.basename(file)), file.split(path.sep).length, path.basename(file).length];
  const before = (one, other) => rank(one).map((part, at) => part - rank(other)[at]).find(Boolean) ?? 0;
  const files = scriptsIn(ROOT).sort().sort(before);
  const isNamed = (file) => member && path.parse(file).name.toLowerCase() === name.toLowerCase();
  const definition = new RegExp(`\\b(class|function|const|let|var)\\s+${name}\\b|exports\\.${name}\\s*=`);
  for (const file of [...files.filter(isNamed), ...files]) {
    if (!isNamed(file) && !definition.test(fs.readFileSync(file, "latin1"))) continue;
    const module = await load(file);
    const holders = [module, module.default, module.default?.default].filter(Boolean);
    const found =
      holders.find((one) => isNamed(file) && one[member]) ??
      holders.find((one) => one[name])?.[name] ??
      holders.find((one) => one.name === name);
    if (found) return found;
  }
  return notFound(`the submission exports no ${name}`);
}

// Any argument may be left out in JavaScript, so only a failure shows that one was needed.
async function call(callee, owner, name, given) {
  try {
    const isClass = /^class\b/.test(Function.prototype.toString.call(callee));
    return await (isClass ? new callee(...given) : callee.apply(owner, given));
  } catch (error) {
    if (!(callee?.length > given.length)) throw error;
    return notFound(`${name} takes ${callee.length} arguments, and fails with the assignment's ${given.length}: ${error}`);
  }
}

// An object's keys have no agreed order. They go by name, and a file gets the first that can be written.
function several(result, name, targets) {
  const entries = typeof result === "object" && result ? Object.entries(result) : [];
  if (entries.length < targets.length) notFound(`${name} does not give the assignment's ${targets.length} results`);
  if (Array.isArray(result)) return result;
  const rest = entries.filter(([key]) => !targets.includes(key)).map(([, value]) => value);
  const isData = (value) => typeof value === "string" || value instanceof Uint8Array;
  const toFile = targets.find((target) => isFile(target) && !(target in result));
  const data = toFile && rest.splice(Math.max(0, rest.findIndex(isData)), 1)[0];
  return targets.map((target) => (target in result ? result[target] : target === toFile ? data : rest.shift()));
}

function isFile(target) {
  return target === "output" || target === "restored";
}

function asBits(code) {
  return typeof code === "string" ? code : Array.from(code, Number).join("");
}

function asBytes(value, isRestored) {
  if (typeof value === "string") return Buffer.from(value, "latin1");
  if (value instanceof Uint8Array) return value;
  if (Array.isArray(value)) {
    if (value.every((item) => typeof item === "string")) return asBytes(value.join(""));
    return !isRestored && value.every((item) => item <= 1) ? asBytes(asBits(value)) : Buffer.from(value);
  }
  if (value === null || typeof value !== "object") {
    throw new TypeError(`expected text, bytes or a table of codes, and got ${value}`);
  }
  const rows = value instanceof Map ? [...value] : Object.entries(value);
  const isByNumber = rows.every(([key]) => /^\d+$/.test(key)) && rows.some(([key]) => key >= 10);
  const symbolOf = (key) => (isByNumber || typeof key === "number" ? key : key.length === 1 ? key.charCodeAt(0) : 256);
  return asBytes(rows.map(([key, code]) => `${symbolOf(key)} ${asBits(code)}\n`).join(""));
}

async function main(input, output, restored, ...statements) {
  const bytes = fs.readFileSync(input);
  const text = bytes.toString("latin1");
  const counts = {};
  for (const character of text) counts[character] = (counts[character] ?? 0) + 1;
  const given = { text, bytes, counts, true: true, false: false };
  const values = new Map(Object.entries({ ...given, $input: input, $output: output, $restored: restored }));
  const valueOf = (word) => (values.has(word) ? values.get(word) : /^\d/.test(word) ? +word : word.slice(1, -1));
  const written = new Set();

  for (const statement of statements) {
    const [, targets, name, member, words] = /^([\w,]*)=([$\w]+)(?:\.(\w+))?(?:\((.*)\))?$/.exec(statement);
    let owner = values.has(name) ? values.get(name) : await find(name, member);
    if (member && !(member in Object(owner)) && owner?.prototype?.[member]) owner = new owner();
    if (member && !(member in Object(owner))) notFound(`${name} has no ${member}`);
    let result = member ? owner[member] : owner;
    if (words !== undefined) {
      const given = words.split(",").filter(Boolean).map(valueOf);
      result = await call(result, member ? owner : undefined, member ?? name, given);
    }
    const names = targets.split(",");
    const results = names.length > 1 ? several(result, member ?? name, names) : [result];
    names.forEach((target, index) => {
      values.set(target, results[index]);
      if (!isFile(target)) return;
      const [file, content] = [values.get(`$${target}`), asBytes(values.get(target), target === "restored")];
      fs.writeFileSync(file, written.has(target) ? "\n-\n" : "", { flag: written.has(target) ? "a" : "w" });
      fs.appendFileSync(file, content);
      written.add(target);
    });
  }
}

main(...process.argv.splice(2));
