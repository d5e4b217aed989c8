// Reads a JSON list of formulas, and writes a JSON list of what KaTeX or MathJax rejects.
const katex = require("katex");
const { mathjax } = require("mathjax-full/js/mathjax.js");
const { TeX } = require("mathjax-full/js/input/tex.js");
const { liteAdaptor } = require("mathjax-full/js/adaptors/liteAdaptor.js");
const { RegisterHTMLHandler } = require("mathjax-full/js/handlers/html.js");
const { STATE } = require("mathjax-full/js/core/MathItem.js");
require("mathjax-full/js/input/tex/ams/AmsConfiguration.js");
// Part of amsmath in LaTeX; in a browser MathJax loads it on demand.
require("mathjax-full/js/input/tex/boldsymbol/BoldsymbolConfiguration.js");

RegisterHTMLHandler(liteAdaptor());
const formatError = (_, error) => {
  throw error;
};
const packages = ["base", "ams", "boldsymbol"];
const page = mathjax.document("", { InputJax: new TeX({ packages, formatError }) });
const engines = {
  KaTeX: (tex) => katex.renderToString(tex, { displayMode: true, strict: "error", maxExpand: 1e6 }),
  MathJax: (tex) => page.convert(tex, { display: true, end: STATE.CONVERT }),
};

const problems = [];
for (const tex of JSON.parse(require("fs").readFileSync(0, "utf8"))) {
  for (const [name, parse] of Object.entries(engines)) {
    try {
      parse(tex);
    } catch (error) {
      problems.push(`${name}: ${error.message} in ${tex}`);
    }
  }
}
console.log(JSON.stringify(problems));
