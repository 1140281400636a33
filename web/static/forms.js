// Conveniences only: every form also works without them.

function showLocalTimes() {
  const language = document.documentElement.lang;
  const style = { day: "numeric", month: "short", year: "numeric", hour: "2-digit", minute: "2-digit", timeZoneName: "short" };
  for (const time of document.querySelectorAll("time[data-local]")) {
    time.textContent = new Date(time.dateTime).toLocaleString(language === "en" ? "en-GB" : language, style);
  }
}

// Fills a panel with HTML that the server rendered. Only the latest request counts, and gives true.
function refresher(panel) {
  let latest = 0;
  return async (address, options) => {
    const mine = ++latest;
    const response = await fetch(document.documentElement.dataset.root + address, options).catch(() => null);
    const html = response?.ok && !response.redirected ? await response.text() : null;
    if (html === null || mine !== latest) return false;
    const focused = panel.contains(document.activeElement) ? document.activeElement.name : null;
    panel.innerHTML = html;
    if (focused) panel.querySelector(`[name="${CSS.escape(focused)}"]`)?.focus();
    return true;
  };
}

function unfold(field) {
  for (let fold = field.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
}

function setUpJobForm(form) {
  const panel = document.getElementById("reading");
  const file = form.querySelector("[data-table]");
  const { pasted, source, filled } = form.elements;
  const refresh = refresher(panel);
  const read = () => refresh("/columns", { method: "POST", body: new FormData(form) });

  function useOnly(chosen) {
    for (const other of [file, pasted, source]) if (other !== chosen) other.value = "";
    panel.replaceChildren();
    read();
  }

  function fillIn(preset) {
    for (const field of form.querySelectorAll("[data-setting]")) {
      const value = preset[field.name] ?? "";
      if (field.type === "checkbox") field.checked = Boolean(value);
      else field.value = value;
      if (value && field.name !== "name") unfold(field);
    }
    filled.value = "yes";
  }

  let typing;
  pasted.addEventListener("input", () => {
    clearTimeout(typing);
    typing = setTimeout(() => pasted.value.trim() && useOnly(pasted), 300);
  });
  file.addEventListener("change", () => useOnly(file));
  // On a slow line, a table can be given before this script has come.
  if (file.files.length) useOnly(file);
  else if (pasted.value.trim() && pasted.value !== pasted.defaultValue) useOnly(pasted);
  source.addEventListener("change", () => {
    const preset = source.selectedOptions[0].dataset.preset;
    if (preset) fillIn(JSON.parse(preset));
    useOnly(source);
  });
  panel.addEventListener("change", read);
  for (const side of form.querySelectorAll("[data-side]")) side.addEventListener("change", read);

  // A check's choice goes into the panel's own fields, where the server finds it.
  function enter(name, value) {
    const field = panel.querySelector(`[name="${CSS.escape(name)}"]`);
    if (field) field.value = value;
    else panel.append(Object.assign(document.createElement("input"), { type: "hidden", name, value }));
  }
  panel.addEventListener("click", ({ target }) => {
    if (!target.dataset.choice) return;
    const { columns = {}, units = {}, keep = {}, ...others } = JSON.parse(target.dataset.choice);
    for (const [name, field] of Object.entries(columns)) enter(`column:${name}`, field);
    for (const [name, unit] of Object.entries(units)) enter(`unit:${name}`, unit);
    for (const [name, kinds] of Object.entries(keep)) kinds.forEach((kind, index) => enter(`keep:c${index}:${name}`, kind));
    for (const [name, value] of Object.entries(others)) enter(name, value);
    read();
  });

  const zone = form.querySelector(".drop");
  for (const type of ["dragover", "dragleave", "drop"]) {
    zone.addEventListener(type, (event) => {
      event.preventDefault();
      zone.classList.toggle("over", type === "dragover");
      if (type === "drop" && event.dataTransfer.files.length) {
        file.files = event.dataTransfer.files;
        useOnly(file);
      }
    });
  }
}

// The server turns a time and days into cron and back. Whichever was touched last, the other follows.
function setUpScheduleForm(form) {
  const { at, cron, cron_shown: shown, timezone } = form.elements;
  const boxes = [...form.querySelectorAll("[name=days]")];
  const panel = document.getElementById("timing");
  const refresh = refresher(panel);

  async function preview({ target } = {}) {
    if (target === cron) shown.value = "";
    else if (target && target !== timezone) shown.value = cron.value;
    const entries = [...new FormData(form)].filter(([name]) => ["at", "days", "cron", "cron_shown", "timezone"].includes(name));
    if (!(await refresh(`/schedules/timing?${new URLSearchParams(entries)}`))) return;
    const when = JSON.parse(panel.querySelector("[data-when]")?.dataset.when ?? "null");
    if (when && target === cron) {
      at.value = when.at;
      for (const box of boxes) box.checked = when.days.includes(box.value);
    } else if (when && shown.value) cron.value = shown.value = when.cron;
  }

  for (const field of [at, ...boxes, cron, timezone]) field.addEventListener("input", preview);
  if (!timezone.value) {
    timezone.value = Intl.DateTimeFormat().resolvedOptions().timeZone;
    preview();
  }
}

showLocalTimes();
document.querySelector("[data-focus]")?.focus();
document.querySelector("[data-print]")?.addEventListener("click", () => print());
if (new URLSearchParams(location.search).has("print")) addEventListener("load", () => setTimeout(print, 500));
for (const form of document.querySelectorAll("[data-confirm]")) {
  form.addEventListener("submit", (event) => confirm(form.dataset.confirm) || event.preventDefault());
}
if (document.forms.job) setUpJobForm(document.forms.job);
if (document.forms.schedule) setUpScheduleForm(document.forms.schedule);
