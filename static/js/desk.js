// A hand scanner types wherever the cursor is, so the next scan must replace a code that was refused.

const box = document.querySelector(".finder input");
box.focus({ preventScroll: true });
box.select();
