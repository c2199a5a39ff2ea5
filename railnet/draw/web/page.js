"use strict";

const byId = (id) => document.getElementById(id);
const on = (id, type, action) => byId(id).addEventListener(type, action);
const data = JSON.parse(byId("plan").textContent);

/** A new last child. Users' text only ever goes in through textContent. */
function element(tag, parent, text = "", properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }, properties));
}
