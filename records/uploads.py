"""Receiving hundreds of files in one request, where a process may often hold only 1,024 open."""

import io
import os
from tempfile import TemporaryFile
from typing import TYPE_CHECKING, Any

from django.conf import settings
from django.core.files.uploadedfile import UploadedFile
from django.core.files.uploadhandler import FileUploadHandler, StopFutureHandlers

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer


class _Shared:
    """One nameless file for all of a request's uploads. It closes when the last of them is let go."""

    def __init__(self) -> None:
        self.file = TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR)  # noqa: SIM115

    def __del__(self) -> None:
        self.file.close()


class _Stretch(io.RawIOBase):
    """One upload's bytes in the shared file."""

    def __init__(self, shared: _Shared, start: int, size: int) -> None:
        self._shared: _Shared | None = shared
        self._start, self._size, self._at = start, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._at = max(0, offset + {os.SEEK_SET: 0, os.SEEK_CUR: self._at, os.SEEK_END: self._size}[whence])
        return self._at

    def readinto(self, buffer: "WriteableBuffer") -> int:
        if self._shared is None:
            raise ValueError("The upload is closed.")
        view = memoryview(buffer).cast("B")
        length = max(0, min(len(view), self._size - self._at))
        content = os.pread(self._shared.file.fileno(), length, self._start + self._at)
        view[: len(content)] = content
        self._at += len(content)
        return len(content)

    def close(self) -> None:
        self._shared = None
        super().close()


class ManyFilesUploadHandler(FileUploadHandler):
    """Leaves a request's first files to the next handler, and puts the rest in one temporary file."""

    FILES_OF_THEIR_OWN = 50
    _files = _start = 0
    _shared: _Shared | None = None

    def new_file(self, *args: Any, **kwargs: Any) -> None:
        super().new_file(*args, **kwargs)
        self._files += 1
        if self._files > self.FILES_OF_THEIR_OWN:
            self._shared = self._shared or _Shared()
            self._start = self._shared.file.tell()
            raise StopFutureHandlers

    def receive_data_chunk(self, raw_data: bytes, start: int) -> bytes | None:
        if self._shared is None:
            return raw_data
        self._shared.file.write(raw_data)
        return None

    def file_complete(self, file_size: int) -> "UploadedFile[Any] | None":
        if self._shared is None:
            return None
        self._shared.file.flush()
        content: Any = _Stretch(self._shared, self._start, file_size)
        return UploadedFile(
            content, self.file_name, self.content_type, file_size, self.charset, self.content_type_extra
        )

    def upload_complete(self) -> None:
        self._shared = None
