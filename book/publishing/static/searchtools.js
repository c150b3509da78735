// This takes the place of Sphinx's script of the same name. It searches the passages that
// search.py lists, and marks the words where a hit lands.
const Search = (() => {
  const parameters = new URLSearchParams(location.search);
  const FORMULA = /(\\\(.*?\\\))/;
  const MAX_HITS = 40;

  // No accents, capitals or American z. Each character stays in its place.
  const fold = text => text.replace(/[^\0-\x7f]/g, letter => letter.normalize("NFKD")[0])
    .toLowerCase().replaceAll("z", "s");
  const words = query => fold(query.normalize()).match(/[\p{L}\p{N}_]+/gu) ?? [];

  // The start of a word, in the singular or plural, with or without a hyphen or a space in it.
  const pattern = word => new RegExp(
    `(?<![\\p{L}\\p{N}])${[...word.replace(/(?<=...)s$/, "")].join("[-‐–— ]?")}`, "gu");

  // The words as one phrase, and each by itself.
  const patterns = query => words(query).length
    ? [words(query).join(""), ...words(query)].map(pattern) : [];

  const mark = (element, wanted) => {
    const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT), texts = [];
    while (walker.nextNode()) texts.push(walker.currentNode);
    const any = new RegExp(wanted.map(each => each.source).join("|"), "gu");
    for (const text of texts.filter(text => !text.parentElement.closest(".math"))) {
      for (const found of [...fold(text.data).matchAll(any)].reverse()) {
        const range = new Range();
        range.setStart(text, found.index);
        range.setEnd(text, found.index + found[0].length);
        range.surroundContents(document.createElement("mark"));
      }
    }
  };

  // A phrase counts for more than its words, and a heading or a short passage for more than prose.
  const score = ([phrase, ...each], heading, text) => {
    const prose = fold(text.split(FORMULA).filter((_, i) => i % 2 == 0).join(" … "));
    const count = wanted => prose.match(wanted)?.length ?? 0;
    if (!count(phrase) && !each.every(count)) return 0;
    return 1 + 4 * !!count(phrase) + 2 * !!fold(heading).match(phrase)
      + 10 * count(phrase) / (10 + prose.length) ** 0.5;
  };

  const make = (tag, properties, ...children) => {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  };
  const typeset = text => text.split(FORMULA)
    .map((part, i) => i % 2 ? make("span", {className: "math"}, part) : part);

  // List the best passage of each section.
  const show = async pages => {
    const query = parameters.get("q"), wanted = patterns(query), best = new Map();
    for (const {url, title, passages} of pages) {
      for (const [i, [anchor, heading, text]] of passages.entries()) {
        const points = score(wanted, heading, text);
        const place = heading == title ? title : `${title} › ${heading}`;
        if (points > (best.get(place)?.points ?? 0)) {
          const href = `${url}?${new URLSearchParams({find: query})}#${anchor}`;
          const excerpt = text == heading ? passages[i + 1]?.[2] ?? "" : text;
          best.set(place, {points, place, href, text: excerpt});
        }
      }
    }
    const hits = [...best.values()].sort((a, b) => b.points - a.points);
    const list = make("ul", {className: "search"}, ...hits.slice(0, MAX_HITS).map(hit => make(
      "li", {}, make("a", {href: hit.href}, ...typeset(hit.place)),
      make("p", {className: "context"}, ...typeset(hit.text)))));
    mark(list, wanted);
    const summary = `Sections with “${query}”: ${hits.length || "none"}.`
      + (hits.length > MAX_HITS ? ` These are the best ${MAX_HITS}.` : "");
    await MathJax.startup.promise;
    document.getElementById("search-results").append(make("p", {}, summary), list);
    MathJax.typesetPromise([list]);
  };

  document.addEventListener("DOMContentLoaded", () => {
    if (document.getElementById("search-results") && words(parameters.get("q") ?? "").length) {
      document.querySelector(".bd-search-container input").value = parameters.get("q");
      document.head.append(make("script", {src: "passages.js", charset: "utf-8"}));
    }
    const wanted = patterns(parameters.get("find") ?? "");
    const passage = document.getElementById(location.hash.slice(1));
    if (passage && wanted.length) mark(passage, wanted);
  });

  return {show, setIndex() {}}; // Sphinx's own index calls the second
})();
