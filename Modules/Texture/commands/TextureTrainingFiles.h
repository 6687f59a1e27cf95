#ifndef mstree_TextureTrainingFiles_h
#define mstree_TextureTrainingFiles_h

#include "TextureRasters.h"

/** \file
 * Training data as people keep them. Every function throws Error, naming the file. */

namespace mstree::detail
{

/** Each path is a class: an image, several joined by commas, or a folder of them. Its name is the class's. */
void
ReadClassImages(const std::vector<std::string> & paths, TrainingJob & job);

/** A label file has codes, a palette or colours; or it has shapes, whose field is a code or a name. */
void
ReadLabelledImages(const std::vector<std::string> & paths,
                   const std::vector<std::string> & labelPaths,
                   const std::string &              field,
                   TrainingJob &                    job);

/** Colour pictures become their brightness if they are all grey, or if other images have one band. */
void
AgreeOnBands(TrainingJob & job, std::vector<std::string> & warnings);

} // namespace mstree::detail

#endif
