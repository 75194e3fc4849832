#include "text/text.h"

cmr_place cmr_text_place(const cmr_text *text, uint32_t line)
{
    const cmr_text_file *file = &text->files.items[text->files.count - 1];
    while (file > text->files.items && file->lines_before >= line) {
        file--;
    }
    return (cmr_place){file->name, line - file->lines_before};
}

void cmr_text_release(cmr_text *text, cmr_memory *memory)
{
    cmr_release(memory, text->statements.items);
    cmr_release(memory, text->files.items);
    *text = (cmr_text){0};
}
