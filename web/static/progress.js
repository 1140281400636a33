// Follows a job, and reloads the page when it has ended.
(function follow(delay) {
  const panel = document.querySelector("[data-watch]");
  const stage = document.getElementById("stage");
  setTimeout(async () => {
    try {
      const response = await fetch(`${document.documentElement.dataset.root}/api/v1/jobs/${panel.dataset.watch}`);
      if ([401, 404].includes(response.status)) return location.reload();
      if (!response.ok) throw new Error(response.statusText);
      const job = await response.json();
      if (!["queued", "running"].includes(job.state)) return location.reload();
      stage.textContent = job.stage || stage.dataset.waiting;
      panel.querySelector("progress").value = job.progress;
    } catch {
      stage.textContent = stage.dataset.silent;
    }
    follow(Math.min(1.5 * delay, 1000));
  }, delay);
})(100);
