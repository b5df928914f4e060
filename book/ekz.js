// Colours the examples in ekz. mdBook has already gone over the page, without knowing the language.
hljs.registerLanguage("ekz", () => ({
  contains: [
    { className: "comment", begin: /\\/, end: /$/ },
    { className: "string", begin: /"/, end: /"|$/ },
    { className: "string", begin: /'/, end: /'|$/ },
    { className: "keyword", begin: /[A-Z][A-Z0-9.]*/ },
    // A name, whose digits and quotes belong to it.
    { begin: /[a-z_][\w']*/ },
    { className: "number", begin: /\d+(\.\d+)?/ },
  ],
}));

for (const block of document.querySelectorAll("code.language-ekz, code.language-abc")) {
  block.innerHTML = hljs.highlight("ekz", block.textContent).value;
}
