// A plan's sections, one at a time, and the effect of its pins. Without this script all sections are shown.

function setUpSections(tabs) {
  const panels = [...document.querySelectorAll(".panel")];
  function show() {
    const current = document.getElementById(location.hash.slice(1))?.closest(".panel") ?? panels[0];
    for (const panel of panels) panel.classList.toggle("away", panel !== current);
    for (const tab of tabs.children) tab.ariaCurrent = tab.hash === `#${current.id}` ? "true" : null;
    dispatchEvent(new Event("resize")); // a chart that was out of sight has no width yet
  }
  tabs.addEventListener("click", (event) => {
    if (!event.target.hash) return;
    event.preventDefault(); // or the page would jump past the tabs
    history.pushState(null, "", event.target.hash);
    show();
  });
  addEventListener("popstate", show);
  addEventListener("hashchange", show);
  show();
  if (location.hash) (document.querySelector(".notice.bad") ?? tabs).scrollIntoView();
}

function setUpPins(form) {
  const refresh = refresher(document.getElementById("effect"));
  let typing;
  document.addEventListener("input", ({ target }) => {
    if (target.form !== form) return;
    clearTimeout(typing);
    typing = setTimeout(() => refresh(form.dataset.effect, { method: "POST", body: new FormData(form) }), 200);
  });
}

setUpSections(document.getElementById("sections"));
if (document.forms.pins?.dataset.effect) setUpPins(document.forms.pins);
